#include "electronic/basis.hpp"

#include "core/base/log.hpp"
#include "core/base/tuning.hpp"
#include "linalg/overlap.hpp"

namespace peano::electronic {
namespace {

/// A change of S that is small on the whole may be larger in one row, by up to this factor.
constexpr double local_change = 3;

/// The errors of an image grow with each change that is added to it. It is made anew once they are
/// this many times those that are allowed.
constexpr double tolerated_error = 2;

/// In errors: a smaller change is cheap to transform again, so the image that is kept stays as it
/// is. A slow drift would otherwise be dropped in every solve.
constexpr double least_kept_change = 10;

/// About the longest row of Z. It mixes many eigenvectors, so the least eigenvalue counts by half.
double stretch_for(double least_eigenvalue) {
    return std::pow(std::min(1.0, least_eigenvalue), -0.25);
}

} // namespace

Basis::Basis(functions::Run& run, double tolerance, bool lasts)
    : space_(&run.space), lasts_(lasts), first_tolerance_(tolerance), tolerance_(tolerance),
      largest_diagonal_(std::ranges::max(space_->diagonal(run.s))),
      factor_(space_->local_factor(run.s)), s_(lasts ? run.s : Operator()) {}

Expected<Basis> Basis::make(functions::Run& run, double tolerance, bool lasts) {
    Basis basis(run, tolerance, lasts);
    if (!(basis.factor_.least_pivot > linalg::least_resolved)) {
        return linalg::bad_overlap(basis.factor_.least_pivot);
    }
    // An error in S reaches its inverse divided by the square of the least eigenvalue.
    const double error = basis.allowed(1);
    const double assumed = run.monitor.assumed().overlap_eigenvalue;
    basis.root_ = PEANO_TRY(functions::inverse_root(
        run.space, run.monitor, basis.within_molecules(run.s, error * assumed * assumed),
        [&](double least) { return basis.allowed(least); }));
    const double least = basis.root_.least_eigenvalue;
    if (basis.root_.z.empty()) {
        return linalg::bad_overlap(least);
    }
    if (least * share::misjudgement < assumed && error != 0) {
        return run.monitor.misjudged(
            &Assumptions::overlap_eigenvalue, least,
            fmt::format("S has an eigenvalue of only about {:.1g}", least));
    }
    return basis;
}

// Z F' S F Z is I and a small change. T is its inverse root, which a short series gives.
Expected<bool> Basis::follow(functions::Run& run, double tolerance) {
    has_same_overlap_ = std::exchange(correction_, {}).empty();
    tolerance_ = tolerance;
    const Operator change = space_->evaluate(run.s - s_);
    if (tolerance_ < first_tolerance_ || !is_small(change, run.s)) {
        return false;
    }
    if (space_->norm(change) == 0) {
        logger().info("S is the same, and Z is used again");
        return true;
    }
    has_same_overlap_ = false;
    const double error = share::of_change * allowed();
    const Operator moved = inward(change, error);
    if (!(space_->longest_row(moved) < local_change * tuning::small_change)) {
        return false;
    }
    logger().info("S has changed a little, and Z is refined");
    const auto same_error = [&](double) { return error; };
    correction_ = PEANO_TRY(functions::inverse_root(*space_, run.monitor,
                                                    space_->evaluate(I + moved), same_error))
                      .z;
    return !correction_.empty();
}

bool Basis::is_small(const Operator& change, const Operator& whole) const {
    return space_->norm(change) <= tuning::small_change * space_->norm(whole);
}

double Basis::allowed(double least_eigenvalue) const {
    const double magnification = std::pow(factor_.longest_row * stretch_for(least_eigenvalue), 2);
    return tolerance_ / std::max(1.0, magnification);
}

Operator Basis::image_of(const Operator& a, double error, Slot slot, Map map) {
    if (slot == Slot::none) {
        return (this->*map)(a, error);
    }
    Transformed& known = known_[static_cast<size_t>(slot)];
    if (!known.original.empty() && known.error <= tolerated_error * error) {
        if (const Operator change = space_->evaluate(a - known.original, share::negligible * error);
            is_small(change, a)) {
            const double added = share::of_change * error;
            Operator image = space_->evaluate((this->*map)(change, added) + known.image);
            if (space_->largest_element(change) > least_kept_change * error) {
                known = {a, image, std::hypot(known.error, added)};
            }
            return image;
        }
    }
    known = {};
    const Operator image = (this->*map)(a, error);
    if (lasts_) {
        known = {a, image, error};
    }
    return image;
}

Operator Basis::within_molecules(const Operator& a, double error) const {
    return space_->congruence({factor_.f}, factor_.longest_column, a, error);
}

Operator Basis::between_molecules(const Operator& a, double error) const {
    return space_->congruence({root_.z}, stretch_for(root_.least_eigenvalue), a, error);
}

Operator Basis::inward(const Operator& a, double error) const {
    return between_molecules(within_molecules(a, share::within_molecules * error), error);
}

Operator Basis::orthogonal(const Operator& h, double error, Slot slot) {
    progress::begin("basis");
    const Operator image = image_of(h, error, slot, &Basis::inward);
    return correction_.empty()
               ? image
               : space_->congruence({correction_}, 1, image, share::of_change * error);
}

Operator Basis::back(Operator x, Slot slot) {
    progress::begin("basis");
    const double error = share::way_back * allowed(1);
    if (!correction_.empty()) {
        x = space_->congruence({correction_}, 1, x, share::of_change * error);
    }
    x = image_of(x, error, slot, &Basis::between_molecules);
    return space_->congruence(adjoint(factor_.f), factor_.longest_row, x,
                              share::within_molecules * fineness() * tolerance_);
}

linalg::LinearMap Basis::action(bool adjoint, double slack) const {
    std::vector maps{space_->action(root_.z, slack),
                     space_->action(linalg::Factor{factor_.f, adjoint})};
    if (!correction_.empty()) {
        maps.insert(maps.begin(), space_->action(correction_, slack));
    }
    if (adjoint) {
        std::ranges::reverse(maps);
    }
    return [maps](linalg::Multivector x) {
        for (const linalg::LinearMap& map : maps) {
            x = map(x);
        }
        return x;
    };
}

} // namespace peano::electronic
