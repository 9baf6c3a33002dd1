// Answers from Eigen, which shares no code with the library.
#pragma once

#include "peano/matrix.hpp"

namespace peano::test {

/// By dense diagonalisation, in column-major order. The matrices are symmetrised first.
struct ExactDensity {
    std::vector<double> d;
    double band_energy = 0;
    std::vector<double> z;
};
ExactDensity exact_density(const Matrix& h, const Matrix* s, std::size_t occupied);

/// Likewise with Fermi-Dirac occupations. A level within 1e-9 of another shares with it.
struct ExactFermi {
    std::vector<double> d, w, levels;
    double chemical_potential = 0;
    double band_energy = 0;
    double entropy = 0;
};
ExactFermi exact_fermi(const Matrix& h, const Matrix* s, double occupied, double temperature);

std::vector<double> exact_inverse_sqrt(const Matrix& s);

/// The Frobenius norm of `square` - A A.
double error_of_square(const Matrix& a, const Matrix& square);

double largest_difference(const Matrix& a, const std::vector<double>& exact);

} // namespace peano::test
