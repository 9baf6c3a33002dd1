#include "api/problem.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "api/geometry.hpp"
#include "api/input_pattern.hpp"
#include "core/base/text.hpp"
#include "core/base/tuning.hpp"
#include "core/base/whole.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::api {
namespace {

/// Says it both ways, since hosts count from 0 or from 1.
std::string member_name(std::string_view list, size_t index, size_t count) {
    return count == 1 ? std::string(list)
                      : fmt::format("{}[{}] (member {} of {})", list, index, index + 1, count);
}

void check_lists(const Runtime& runtime, const MatrixSet& set) {
    const size_t count = set.h.size();
    if (count == 0) {
        throw InputError("the set has no H");
    }
    if (set.s.size() > 1 && set.s.size() != count) {
        throw InputError(fmt::format("the lists differ in length: H has {} and S has {}; give an S "
                                     "for each H, or one for all",
                                     count, set.s.size()));
    }
    if (!set.weights.empty() && set.weights.size() != count) {
        throw InputError(fmt::format("the lists differ in length: H has {} and weights has {}",
                                     count, set.weights.size()));
    }
    for (size_t at = 0; at < count; ++at) {
        const Matrix* const s = set.s.empty() ? nullptr : &set.s[at % set.s.size()];
        require_own(runtime, {&set.h[at], s});
        if (!set.weights.empty() && !(set.weights[at] >= 0 && std::isfinite(set.weights[at]))) {
            require_amount(set.weights[at], member_name("weights", at, count));
        }
    }
    if (!set.weights.empty() && std::ranges::max(set.weights) == 0) {
        throw InputError("all the weights are 0");
    }
    require_agreed(runtime, count, set.s.size());
    context_of(runtime).ranks().require_same(set.weights, "the weights");
}

void check_filling(const Runtime& runtime, const Filling& filling) {
    const auto& [count, potential] = filling;
    if (count.has_value() == potential.has_value()) {
        throw InputError(
            fmt::format("give the number of occupied orbitals or the chemical potential{}",
                        count ? ", and not both" : ""));
    }
    count ? require_amount(*count, "the number of occupied orbitals")
          : require_finite(*potential, "the chemical potential");
    require_agreed(runtime, count.has_value(), count.value_or(0), potential.value_or(0));
}

} // namespace

CheckedSet::CheckedSet(const Runtime& runtime, const MatrixSet& set, Filling filling,
                       double tolerance, const std::string& prefix)
    : context_(&context_of(runtime)), hamiltonians_(set.h.size()), overlaps_(set.s.size()),
      filling_(filling) {
    check_lists(runtime, set);
    const size_t count = set.h.size();
    for (size_t at = 0; at < count; ++at) {
        members_.push_back({nullptr, nullptr, set.weights.empty() ? 1 : set.weights[at]});
        pass_work_ += machine::small_matrix_ns + sparse_of(set.h[at]).pass_work();
    }
    // No count can show a member with so small a share of the weight.
    const double negligible =
        1e-13 * std::ranges::max(members_, {}, &linalg::Member::weight).weight;
    for (linalg::Member& member : members_) {
        member.weight = member.weight > negligible ? member.weight : 0;
    }
    const double unit = electronic::Problem{members_, {}}.least_weight();
    if (std::optional<double>& occupied = filling_.occupied) {
        const double whole = whole_if_nearly(*occupied / unit, tolerance);
        occupied = whole == std::round(whole) ? unit * whole : *occupied;
    }
    check_filling(runtime, filling_);
    // Where the terms of one member cancel, its rounding errors are still those of the others.
    double rounding = 0;
    for (size_t at = 0; count > 1 && at < count; at += divide_up(count, size_t{64})) {
        const matrix::SparseMatrix& h = sparse_of(set.h[at]);
        rounding = std::max(rounding, 1e-13 * frobenius_norm(*context_, h) /
                                          std::sqrt(to_double(h.rows.length() + 1)));
    }
    for_each([&](size_t at) {
        hamiltonians_[at].emplace(*context_, sparse_of(set.h[at]),
                                  member_name(prefix + "H", at, count),
                                  std::isfinite(rounding) ? rounding : 0);
        if (at < set.s.size()) {
            overlaps_[at].emplace(*context_, sparse_of(set.s[at]),
                                  member_name(prefix + "S", at, set.s.size()));
        }
    });
    for (size_t at = 0; at < count; ++at) {
        auto& [h, s, weight, wanted] = members_[at];
        h = &*hamiltonians_[at];
        s = overlaps_.empty() ? nullptr : &*overlaps_[at % overlaps_.size()];
        if (s != nullptr && s->size() != h->size()) {
            throw InputError(fmt::format("sizes differ: {0} is {1} x {1}, and {2} is {3} x {3}",
                                         h->name(), h->size(), s->name(), s->size()));
        }
    }
    const double levels = electronic::Problem{members_, {}}.levels();
    if (const double occupied = filling_.occupied.value_or(0);
        occupied > levels && !is_same_count(occupied, levels)) {
        throw InputError(fmt::format(
            "{} orbitals cannot be occupied, for there are only {:.12g}{}; give "
            "the number of orbitals, not of electrons",
            occupied, levels, set.weights.empty() ? "" : ", each counted by its weight"));
    }
}

void CheckedSet::want_input_pattern(const Runtime& runtime, const MatrixSet& set) {
    patterns_.resize(members_.size());
    for_each([&](size_t at) {
        const Matrix* const s = set.s.empty() ? nullptr : &set.s[at % set.s.size()];
        if (members_[at].size() != 0) {
            patterns_[at] = input_pattern(runtime, set.h[at], s, members_[at].h->matrix().rows);
        }
        members_[at].wanted = &patterns_[at];
    });
}

void CheckedSet::place(const Runtime& runtime, const MatrixSet& set, const Geometry& geometry) {
    const auto stops =
        std::make_shared<const ordering::Stops>(checked_stops(runtime, set.h[0], geometry));
    for (std::optional<linalg::Input>& h : hamiltonians_) {
        if (h->size() != set.h[0].rows()) {
            throw InputError(fmt::format("one list of positions serves all members, but {} has {} "
                                         "and the first has {}",
                                         h->name(), count_of(h->size(), "row"), set.h[0].rows()));
        }
        h->stops = stops;
    }
}

void CheckedSet::for_each(const std::function<void(size_t)>& body) const {
    if (!context_->ranks().several()) {
        context_->deal(members_.size(), tuning::passes_in_checking * pass_work_, body);
        return;
    }
    for (size_t at = 0; at < members_.size(); ++at) {
        body(at);
    }
}

std::vector<linalg::Member> CheckedSet::with_rows() const {
    std::vector<linalg::Member> members = members_;
    std::erase_if(members, [](const linalg::Member& member) { return member.size() == 0; });
    return members;
}

electronic::Solution CheckedSet::solve(
    const std::function<electronic::Solution(const electronic::Problem&)>& solve) const {
    const std::vector<linalg::Member> members = with_rows();
    const electronic::Problem problem{members, filling_};
    if (!members.empty() && problem.levels() == 0) {
        throw InputError("all the members that have a weight are empty");
    }
    electronic::Solution solution = members.empty() ? electronic::Solution() : solve(problem);
    for (size_t at = 0; at < members_.size(); ++at) {
        if (members_[at].size() == 0) {
            solution.parts.emplace(solution.parts.begin() + static_cast<std::ptrdiff_t>(at));
        }
    }
    return solution;
}

} // namespace peano::api
