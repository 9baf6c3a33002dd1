#include "electronic/basis.hpp"

#include "core/base/log.hpp"

namespace peano::solvers {
namespace {

/// Products with F are cheap, so they get only this share of an error.
constexpr double factor_share = 0.2;

/// The share for a change, and for T. Their errors come on top of those of the first solve.
constexpr double change_share = 0.6;

/// About the longest row of Z. It mixes many eigenvectors, so the least eigenvalue counts by half.
double stretch_for(double least_eigenvalue) {
    return std::pow(std::min(1.0, least_eigenvalue), -0.25);
}

bool is_small_change(Algebra& algebra, const Symmetric& change, const Symmetric& whole) {
    return algebra.dot(change, change) <=
           std::pow(tuning::small_change, 2) * algebra.dot(whole, whole);
}

} // namespace

Basis::Basis(Algebra& algebra, const Symmetric& s, bool lasts)
    : lasts_(lasts), tolerance_(algebra.tolerance()), factor_(factor_blocks(algebra.context(), s)) {
    // An error in S reaches its inverse divided by the square of the least eigenvalue.
    const double error = allowed(algebra, 1);
    for (double assumed = 0.1;; assumed = root_.least_eigenvalue) {
        root_ = inverse_root(algebra, within_molecules(algebra, s, error * assumed * assumed),
                             [&](double least) { return allowed(algebra, least); });
        if (root_.least_eigenvalue * misjudgement >= assumed || error == 0) {
            break;
        }
    }
    if (lasts) {
        s_ = algebra.combine(s, {});
    }
}

// Z F' S F Z is I and a small change. T is its inverse root, which a short series gives.
bool Basis::follow(Algebra& algebra, const Symmetric& s) {
    correction_ = {};
    const Symmetric change = algebra.combine(s, {1, -1, &s_});
    if (algebra.tolerance() < tolerance_ || !is_small_change(algebra, change, s)) {
        return false;
    }
    if (algebra.dot(change, change) == 0) {
        logger().info("S is the same, and Z is used again");
        return true;
    }
    const double error = change_share * allowed(algebra);
    const Symmetric moved = inward(algebra, change, error);
    if (!(algebra.longest_row(moved) < 3 * tuning::small_change)) {
        return false;
    }
    logger().info("S has changed a little, and Z is refined");
    correction_ = inverse_root(algebra, algebra.combine(moved, {.shift = 1}), [&](double) {
                      return error;
                  }).z;
    return true;
}

double Basis::allowed(const Algebra& algebra, double least_eigenvalue) const {
    const double magnification = std::pow(factor_.longest_row * stretch_for(least_eigenvalue), 2);
    return algebra.tolerance() / std::max(1.0, magnification);
}

Symmetric Basis::image_of(Algebra& algebra, const Symmetric& a, double error, Known& known,
                          const Map& map) const {
    if (!known.original.empty() && known.error <= 1.2 * error) {
        const Symmetric change = algebra.combine(a, {1, -1, &known.original});
        if (is_small_change(algebra, change, a)) {
            return algebra.combine(map(change, change_share * error), {1, 1, &known.image});
        }
    }
    known = {};
    Symmetric image = map(a, error);
    if (lasts_) {
        known = {algebra.combine(a, {}), algebra.combine(image, {}), error};
    }
    return image;
}

Symmetric Basis::within_molecules(Algebra& algebra, const Symmetric& a, double error) const {
    return algebra.congruence(factor_.f, View::plain, factor_.longest_column, a, error);
}

Symmetric Basis::between_molecules(Algebra& algebra, const Symmetric& a, double error) const {
    return algebra.congruence(root_.z, stretch_for(root_.least_eigenvalue), a, error);
}

Symmetric Basis::inward(Algebra& algebra, const Symmetric& a, double error) const {
    return between_molecules(algebra, within_molecules(algebra, a, factor_share * error), error);
}

Symmetric Basis::orthogonal(Algebra& algebra, const Symmetric& h, double error) {
    Symmetric image = image_of(algebra, h, error, hamiltonian_,
                               [&](const Symmetric& a, double e) { return inward(algebra, a, e); });
    return correction_.empty() ? std::move(image)
                               : algebra.congruence(correction_, 1, image, change_share * error);
}

Symmetric Basis::back(Algebra& algebra, Symmetric x, Slot slot) {
    const double error = allowed(algebra, 1);
    if (!correction_.empty()) {
        x = algebra.congruence(correction_, 1, x, change_share * error);
    }
    x = image_of(algebra, x, error, results_[static_cast<size_t>(slot)],
                 [&](const Symmetric& a, double e) { return between_molecules(algebra, a, e); });
    return algebra.congruence(factor_.f, View::transposed, factor_.longest_row, x,
                              factor_share * fineness() * algebra.tolerance());
}

} // namespace peano::solvers
