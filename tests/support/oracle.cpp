#include "support/oracle.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/SparseCore>

namespace peano::test {
namespace {

using Eigen::MatrixXd;
using Solver = Eigen::SelfAdjointEigenSolver<MatrixXd>;

Eigen::SparseMatrix<double> sparse(const Matrix& a) {
    std::vector<Eigen::Triplet<double>> elements;
    for (const auto& [row, col, value] : a.to_triplets()) {
        elements.emplace_back(row, col, value);
    }
    Eigen::SparseMatrix<double> result(static_cast<int>(a.rows()), static_cast<int>(a.cols()));
    result.setFromTriplets(elements.begin(), elements.end());
    return result;
}

MatrixXd symmetric(const Matrix& a) {
    const MatrixXd dense = sparse(a);
    return (dense + dense.transpose()) / 2;
}

std::vector<double> values_of(const MatrixXd& a) {
    return {a.data(), a.data() + a.size()};
}

} // namespace

ExactDensity exact_density(const Matrix& h, const Matrix* s, std::size_t occupied) {
    const auto n = static_cast<Eigen::Index>(h.rows());
    const auto count = static_cast<Eigen::Index>(occupied);
    const MatrixXd z =
        s != nullptr ? Solver(symmetric(*s)).operatorInverseSqrt() : MatrixXd::Identity(n, n);
    const Solver levels(MatrixXd(z * symmetric(h) * z));
    const MatrixXd orbitals = z * levels.eigenvectors().leftCols(count);
    return {values_of(orbitals * orbitals.transpose()), levels.eigenvalues().head(count).sum(),
            values_of(z)};
}

ExactFermi exact_fermi(const Matrix& h, const Matrix* s, double occupied, double temperature) {
    const auto n = static_cast<Eigen::Index>(h.rows());
    const MatrixXd z =
        s != nullptr ? Solver(symmetric(*s)).operatorInverseSqrt() : MatrixXd::Identity(n, n);
    const Solver solved(MatrixXd(z * symmetric(h) * z));
    const MatrixXd orbitals = z * solved.eigenvectors();
    const Eigen::ArrayXd e = solved.eigenvalues();
    ExactFermi exact{{}, {}, values_of(e.matrix())};
    Eigen::ArrayXd f;
    if (temperature == 0) {
        const double last = e(static_cast<Eigen::Index>(std::ceil(occupied)) - 1);
        const Eigen::ArrayXd full = (e < last - 1e-9).cast<double>();
        const Eigen::ArrayXd shared = ((e - last).abs() <= 1e-9).cast<double>();
        f = full + shared * ((occupied - full.sum()) / shared.sum());
    }
    for (int halving = 0; temperature != 0 && halving < 70; ++halving) {
        f = 1 / (1 + ((e - exact.chemical_potential) / temperature).exp());
        exact.chemical_potential += std::ldexp(f.sum() < occupied ? 1 : -1, 10 - halving);
    }
    for (const double part : f) {
        exact.entropy -=
            part > 0 && part < 1 ? part * std::log(part) + (1 - part) * std::log(1 - part) : 0;
    }
    exact.band_energy = (f * e).sum();
    exact.d = values_of(orbitals * f.matrix().asDiagonal() * orbitals.transpose());
    exact.w = values_of(orbitals * (f * e).matrix().asDiagonal() * orbitals.transpose());
    return exact;
}

std::vector<double> exact_inverse_sqrt(const Matrix& s) {
    return values_of(Solver(symmetric(s)).operatorInverseSqrt());
}

double error_of_square(const Matrix& a, const Matrix& square) {
    const Eigen::SparseMatrix<double> factor = sparse(a);
    return (sparse(square) - factor * factor).norm();
}

double largest_difference(const Matrix& a, const std::vector<double>& exact) {
    const std::vector<double> values = a.to_dense();
    double largest = values.size() == exact.size() ? 0 : HUGE_VAL;
    for (std::size_t at = 0; at < std::min(values.size(), exact.size()); ++at) {
        const double difference = std::abs(values[at] - exact[at]);
        largest = std::isnan(difference) ? HUGE_VAL : std::max(largest, difference);
    }
    return largest;
}

} // namespace peano::test
