// Operations besides the product. Two matrices in one call must have the same block sizes. No
// result depends on the number of threads.
//
// Stored zeros stay stored. A sum has the patterns of both terms, also where their values cancel.
// Real and complex matrices and factors may be mixed. A' is the conjugate transpose, or adjoint.
#pragma once

#include "peano/matrix.hpp"

namespace peano {

PEANO_API Matrix identity(const Runtime& runtime, const BlockSizes& blocks);

/// alpha A + beta B.
PEANO_API Matrix add(const Runtime& runtime, std::complex<double> alpha, const Matrix& a,
                     std::complex<double> beta, const Matrix& b);

PEANO_API Matrix scale(const Runtime& runtime, std::complex<double> alpha, const Matrix& a);

/// A + shift I, for a square A.
PEANO_API Matrix shift_diagonal(const Runtime& runtime, const Matrix& a,
                                std::complex<double> shift);

PEANO_API Matrix transpose(const Runtime& runtime, const Matrix& a);
PEANO_API Matrix adjoint(const Runtime& runtime, const Matrix& a);
PEANO_API Matrix conjugate(const Runtime& runtime, const Matrix& a);

/// Element (i, j) of the result is element (order[i], order[j]) of the square A. `blocks` are the
/// result's, along both dimensions.
PEANO_API Matrix permute(const Runtime& runtime, const Matrix& a,
                         const std::vector<std::size_t>& order, const BlockSizes& blocks);

/// Drops the smallest blocks, as long as the Frobenius norm of what is dropped stays within
/// `tolerance`, and returns that norm. 0 drops nothing. Stored zeros stay only in the blocks kept.
PEANO_API double truncate(const Runtime& runtime, Matrix& a, double tolerance);

/// The first gives the real part.
PEANO_API double trace(const Runtime& runtime, const Matrix& a);
PEANO_API std::complex<double> complex_trace(const Runtime& runtime, const Matrix& a);

/// The sum of the products of corresponding elements, Tr(A' B). The first gives the real part.
PEANO_API double dot(const Runtime& runtime, const Matrix& a, const Matrix& b);
PEANO_API std::complex<double> complex_dot(const Runtime& runtime, const Matrix& a,
                                           const Matrix& b);

PEANO_API double frobenius_norm(const Runtime& runtime, const Matrix& a);

/// The Frobenius norm of A - B.
PEANO_API double frobenius_distance(const Runtime& runtime, const Matrix& a, const Matrix& b);

struct Interval {
    double low = 0;
    double high = 0;
};

/// Contains the real parts of all eigenvalues of the square A.
PEANO_API Interval gershgorin_bounds(const Runtime& runtime, const Matrix& a);

} // namespace peano
