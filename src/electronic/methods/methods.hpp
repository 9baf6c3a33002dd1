// The methods for the density matrix. Each has a file here, and a row in `density`'s table.
#pragma once

#include "core/base/format.hpp"
#include "electronic/basis.hpp"
#include "electronic/scale.hpp"
#include "functions/projector_error.hpp"
#include "linalg/resolvent.hpp"

namespace peano::electronic {

/// What SP2 and the expansion leave for the next solve, which checks each part before it uses it.
struct SparseCache {
    /// The levels beside the gap of a Hamiltonian in the orthogonal basis.
    struct Gap {
        Operator h;
        double occupied = 0;
        Interval levels;
        double assumed = 0; ///< The gap that truncation was set for.
    };

    /// The Hamiltonian in the orthogonal basis, and the projector that SP2 made of it.
    struct GroundState {
        Operator h, p;
        Interval gap; ///< No level lies here.
        double tolerance = 0;
        functions::ProjectorError meter;
        double error = 0; ///< That it measured in D.
    };

    functions::Setup setup;
    std::optional<Basis> basis;
    Scale scale;
    std::optional<Gap> gap;
    std::optional<GroundState> ground; ///< Of the last solve alone, for its response and levels.
};

/// Likewise for the poles.
struct PoleCache {
    linalg::PatternAnalysis analysis;
    /// Where the levels came to the count, and how far above that the chemical potential lay.
    std::optional<double> level;
    double offset = 0;
    bool was_chosen = false;
};

struct DensityCache {
    SparseCache sparse;
    PoleCache poles;
};

/// One solve. It outlives the methods that are made for it.
struct Task {
    const Problem& problem;
    const DensityOptions& options;
    DensityCache& cache;
    bool cache_lasts; ///< Whether another solve may follow.
};

using Method = solve::Method<Solution>;

Method by_sp2(const Task& task);
Method by_expansion(const Task& task);
Method by_poles(const Task& task);
Method by_diagonalising(const Task& task);

/// The check of a solution from diagonalising. It puts the error into the diagnostics.
void measure_rounding(const Problem& problem, const DensityOptions& options, Solution& solution);

/// For a method that needs a gap at zero temperature.
inline std::optional<Failure> partly_occupied(const Problem& problem, std::string_view who_needs) {
    if (!problem.splits_a_level()) {
        return std::nullopt;
    }
    return Failure{Outcome::unsuited, "a level is partly occupied",
                   fmt::format("{} a whole number of occupied orbitals", who_needs)};
}

} // namespace peano::electronic
