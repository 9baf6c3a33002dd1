// To the sparse methods, a set is one problem: the direct sum of its members. That has one chemical
// potential by itself. The least weight becomes 1, and the others multiplicities.
#include "core/base/tuning.hpp"
#include "core/base/whole.hpp"
#include "electronic/sparse_solve.hpp"
#include "functions/inverse_sqrt.hpp"
#include "solve/costs.hpp"

namespace peano::electronic {
namespace {

using linalg::Input;

/// Enough to tell whether an overlap is positive definite, without paying for precision.
constexpr double rough_tolerance = 1e-4;

double whole_if_same(double count) {
    return is_same_count(count, std::round(count)) ? std::round(count) : count;
}

/// The direct sum cannot tell whose overlap is at fault, so they are tried one by one.
Failure with_name(Failure failure, std::span<const Input* const> overlaps) try {
    for (const Input* s : overlaps) {
        functions::inverse_sqrt(*s, {rough_tolerance});
    }
    return failure;
} catch (const InputError& fault) {
    failure.details = fault.what();
    return failure;
}

/// All members have a weight.
Expected<Solution> solve_as_one(const Task& task, SparseSolve::Occupy occupy,
                                const solve::Budget& budget) {
    const Problem& problem = task.problem;
    const double unit = problem.least_weight();
    Filling filling = problem.filling;
    if (filling.occupied) {
        filling.occupied = whole_if_same(*filling.occupied / unit);
    }
    std::vector<const Input*> hamiltonians;
    std::vector<const Input*> overlaps;
    std::vector<double> copies;
    for (const auto& [h, s, weight, wanted] : problem.members) {
        hamiltonians.push_back(h);
        overlaps.insert(overlaps.end(), s != nullptr ? 1 : 0, s);
        copies.push_back(whole_if_same(weight / unit));
    }
    const auto solve = [&](const Member& all) {
        return SparseSolve(task, all, filling, budget).solve(occupy);
    };
    Solution solution;
    if (problem.members.size() == 1) {
        solution = PEANO_TRY(solve(problem.members[0]));
    } else {
        {
            const Input h = Input::direct_sum(hamiltonians, copies);
            const auto s =
                overlaps.empty() ? std::nullopt : std::optional(Input::direct_sum(overlaps));
            Expected<Solution> found = solve({&h, s ? &*s : nullptr});
            if (found.has(Outcome::bad_overlap)) {
                return with_name(std::move(found.failure()), overlaps);
            }
            solution = PEANO_TRY(std::move(found));
        }
        const Solution::Part all = std::move(solution.parts[0]);
        std::vector<linalg::Output> d = Input::split(all.d, hamiltonians);
        std::vector<linalg::Output> w = task.options.energy_weighted
                                            ? Input::split(all.w, hamiltonians)
                                            : std::vector<linalg::Output>(d.size());
        solution.parts.clear();
        for (size_t at = 0; at < d.size(); ++at) {
            solution.parts.push_back({std::move(d[at]), std::move(w[at])});
        }
    }
    solution.result.band_energy *= unit;
    solution.result.trace *= unit;
    solution.result.entropy *= unit;
    return solution;
}

/// The members of a large set are not looked at once diagonalising is known to be cheaper.
double least_sparse_ns(const Task& task) {
    const Problem& problem = task.problem;
    const double dense_ns = solve::dense_ns(problem.members, problem.occupied_part());
    double ns = machine::sparse_row_ns * problem.rows();
    for (size_t at = 0; at < problem.members.size() && ns <= dense_ns; ++at) {
        const Member& member = problem.members[at];
        ns += solve::least_products_ns(member, task.options.tolerance) -
              machine::sparse_row_ns * to_double(member.size());
    }
    return ns;
}

} // namespace

Method by_sparse_products(const Task& task, solve::Candidate candidate,
                          SparseSolve::Occupy occupy) {
    candidate.is_open_ended = true;
    candidate.cost_ns = [&](double) { return least_sparse_ns(task); };
    // The expansion goes on with the basis that SP2 has made.
    candidate.give_up = [&](Outcome outcome) {
        if (outcome != Outcome::no_gap || task.options.temperature == 0) {
            task.cache.sparse = {};
        }
    };
    return {std::move(candidate), std::bind_front(solve_as_one, task, occupy)};
}

} // namespace peano::electronic
