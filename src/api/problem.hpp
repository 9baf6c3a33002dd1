#pragma once

#include "api/access.hpp"
#include "core/base/format.hpp"
#include "electronic/problem.hpp"

namespace peano::api {

/// Checks H, the overlap `s`, which may be null, and the count, and hands them to `solve`.
template <class Solve>
electronic::Solution solve_problem(const Runtime& runtime, const Matrix& h, const Matrix* s,
                                   double occupied, Solve solve) {
    const linalg::Input hamiltonian(context_of(runtime), sparse_of(h), "H");
    std::optional<linalg::Input> overlap;
    if (s != nullptr &&
        overlap.emplace(context_of(runtime), sparse_of(*s), "S").size() != h.rows()) {
        throw InputError(
            fmt::format("sizes differ: H is {0} x {0}, and S is {1} x {1}", h.rows(), s->rows()));
    }
    if (occupied > to_double(h.rows())) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for there are only {}; give "
                                     "the number of orbitals, not of electrons",
                                     occupied, h.rows()));
    }
    return h.rows() == 0
               ? electronic::Solution()
               : solve(electronic::Problem{hamiltonian, overlap ? &*overlap : nullptr, occupied});
}

} // namespace peano::api
