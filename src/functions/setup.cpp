#include "functions/setup.hpp"

#include "core/base/tuning.hpp"

namespace peano::functions {
namespace {

/// Later solves keep the effect of a failed check down to this share of the tolerance, so that one
/// hard problem does not slow them all.
constexpr double least_inherited = 0.1;

} // namespace

std::tuple<Operator, Operator, bool> Setup::enter(const linalg::Input& a, const linalg::Input* s,
                                                  bool keep_blocks) {
    const bool fresh = !space_ || !space_->suits(a, s);
    if (fresh) {
        space_.emplace(a, s, keep_blocks);
        inherited_ = after_checks_ = 1;
    }
    Workspace& space = *space_;
    Operator entered = space.enter(a);
    Operator overlap = s != nullptr ? space.enter(*s) : space.evaluate(I);
    const double stored =
        (space.fill(entered) + space.fill(overlap)) * std::pow(to_double(a.size()), 2);
    const double padding =
        stored / to_double(a.nonzeros() + (s != nullptr ? s->nonzeros() : a.size()) + 1);
    padding_ = fresh ? padding : padding_;
    if (padding > tuning::worn_layout * padding_) {
        space_.reset();
        return enter(a, s, keep_blocks);
    }
    return {std::move(entered), std::move(overlap), fresh};
}

Run Setup::begin(const linalg::Input& a, const linalg::Input* s, const SolverOptions& options,
                 const solve::Budget& budget) {
    progress::begin("ordering");
    auto [entered, overlap, is_new] = enter(a, s, options.keep_blocks);
    if (budget.is_first_run) {
        inherited_ = std::max(after_checks_, least_inherited);
    }
    const double aim = inherited_ * budget.assumed.error_share;
    const bool is_fresh = aim < std::exchange(after_checks_, aim) || is_new;
    if (budget.is_first_run || is_fresh) {
        space_->start();
    }
    return {*space_,
            Monitor(*space_, budget),
            std::move(entered),
            std::move(overlap),
            aim * std::min(options.tolerance, share::loosest_tolerance),
            is_fresh};
}

} // namespace peano::functions
