#pragma once

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "electronic/problem.hpp"
#include "peano/density.hpp"
#include "spectral/eigenpairs.hpp"

namespace peano::api {

/// The user's set, checked. All ranks make it together.
class CheckedSet {
public:
    /// The count is taken to be whole if it is within a part of the `tolerance` of that. Errors
    /// name the matrices H and S, after the `prefix`.
    CheckedSet(const Runtime& runtime, const MatrixSet& set, Filling filling, double tolerance,
               const std::string& prefix = "");

    /// From now on, D is wanted only where H or S stores an element.
    void want_input_pattern(const Runtime& runtime, const MatrixSet& set);

    /// From now on, the rows of each member are known to lie at these positions.
    void place(const Runtime& runtime, const MatrixSet& set, const Geometry& geometry);

    /// Hands the members that are not empty to `solve`. The result has a part for every member.
    electronic::Solution
    solve(const std::function<electronic::Solution(const electronic::Problem&)>& solve) const;

    [[nodiscard]] const linalg::Member& member(size_t index) const { return members_[index]; }
    /// The members that are not empty.
    [[nodiscard]] std::vector<linalg::Member> with_rows() const;
    [[nodiscard]] const Filling& filling() const { return filling_; }

    /// Calls `body(index)` for each member: on all threads, unless the ranks must keep in step.
    void for_each(const std::function<void(size_t)>& body) const;

private:
    matrix::Context* context_;
    std::vector<std::optional<linalg::Input>> hamiltonians_, overlaps_;
    std::vector<linalg::Member> members_;
    std::vector<matrix::Positions> patterns_;
    Filling filling_;
    double pass_work_ = 0;
};

/// Calls `work` with the set checked, and the callbacks listening.
template <class Work>
auto with_set(const Runtime& runtime, const MatrixSet& set, const SolverOptions& options,
              const Work& work) {
    return collective(runtime, {}, [&] {
        require_amount(options.tolerance, "the tolerance");
        require_agreed(runtime, options.tolerance, options.keep_blocks);
        progress::Listener listener(options);
        progress::begin("input");
        auto result = work(CheckedSet(runtime, set, {0.0}, 0));
        listener.finish();
        return result;
    });
}

/// By the first of the `methods` that serves. The vectors get the rows of H.
Eigenpairs find_pairs(const Runtime& runtime, const Matrix& h,
                      const std::vector<solve::Method<spectral::FoundPairs>>& methods,
                      const solve::Check<spectral::FoundPairs>& check);

} // namespace peano::api
