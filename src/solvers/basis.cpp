#include "solvers/basis.hpp"

namespace peano::solvers {
namespace {

/// Products with F are cheap, so they get only this share of an error.
constexpr double factor_share = 0.2;

/// About the longest row of Z. It mixes many eigenvectors, so the least eigenvalue counts by half.
double stretch_for(double least_eigenvalue) {
    return std::pow(std::min(1.0, least_eigenvalue), -0.25);
}

} // namespace

Basis::Basis(Algebra& algebra, const Symmetric& s)
    : algebra_(&algebra), factor_(factor_blocks(algebra.context(), s)) {
    // An error in S reaches its inverse divided by the square of the least eigenvalue.
    const double error = allowed(1);
    for (double assumed = 0.1;; assumed = root_.least_eigenvalue) {
        root_ = inverse_root(algebra, within_molecules(s, error * assumed * assumed),
                             [&](double least) { return allowed(least); });
        if (root_.least_eigenvalue * misjudgement >= assumed || error == 0) {
            break;
        }
    }
}

double Basis::allowed(double least_eigenvalue) const {
    const double magnification = std::pow(factor_.longest_row * stretch_for(least_eigenvalue), 2);
    return algebra_->tolerance() / std::max(1.0, magnification);
}

Symmetric Basis::within_molecules(const Symmetric& a, double error) {
    return algebra_->congruence(factor_.f, View::plain, factor_.longest_column, a, error);
}

Symmetric Basis::between_molecules(const Symmetric& a, double error) {
    return algebra_->congruence(root_.z, stretch_for(root_.least_eigenvalue), a, error);
}

Symmetric Basis::orthogonal(const Symmetric& h, double error) {
    return between_molecules(within_molecules(h, factor_share * error), error);
}

Symmetric Basis::back(Symmetric x) {
    x = between_molecules(x, allowed(1));
    return algebra_->congruence(factor_.f, View::transposed, factor_.longest_row, x,
                                factor_share * algebra_->tolerance());
}

} // namespace peano::solvers
