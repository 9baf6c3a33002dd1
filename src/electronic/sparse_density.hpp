// The density matrix by sparse products: SP2, or the expansion at a temperature.
#pragma once

#include "electronic/basis.hpp"
#include "electronic/problem.hpp"
#include "electronic/scale.hpp"
#include "peano/algebra.hpp"

namespace peano::solvers {

/// What a solve leaves for the next. Each part is checked against the new problem before its use.
struct Memory {
    /// The levels beside the gap of a Hamiltonian in the orthogonal basis.
    struct Gap {
        Symmetric h;
        size_t occupied = 0;
        Interval levels;
        double safe_gap = 0;
    };

    std::optional<ordering::Layout> layout;
    double layout_fill = 0; ///< The elements of H and S in it, over those that are not 0.
    std::optional<Basis> basis;
    Scale scale;
    std::optional<Gap> gap;
    double caution = 1; ///< The share of the tolerance to aim at, after a result failed its checks.
};

enum class Purpose {
    purify, ///< No levels, but the error of idempotency.
    once,   ///< The memory will not be used again.
    in_a_row,
};

/// A result that fails its checks is made again with less truncation. If that does not help, its
/// doubts tell so. Throws Unsuitable or BadOverlap where diagonalising would serve.
Solution sparse_density(Context& context, const Problem& problem, const DensityOptions& options,
                        double budget_ns, Purpose purpose, Memory& memory);

} // namespace peano::solvers
