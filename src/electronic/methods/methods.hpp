// The methods for the density matrix. Each has a file here, and a row in `density`'s table.
#pragma once

#include "core/base/format.hpp"
#include "electronic/basis.hpp"
#include "electronic/scale.hpp"
#include "functions/projector_error.hpp"
#include "functions/sp2.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/resolvent.hpp"

namespace peano::electronic {

/// What SP2 and the expansion leave for the next solve, which checks each part before it uses it.
struct SparseCache {
    /// The run of SP2 that a projector goes back to. It may have been corrected since.
    struct Origin {
        double assumed_gap = 0;
        double ns = 0;
        std::optional<double> error = {}; ///< In D, once it has been measured.
    };

    /// The band energy of an H in the user's basis, on the scale of the solve.
    struct Energy {
        Operator h;
        double value = 0;
        double drift = 0; ///< The changes of H since it was last worked out in full.
    };

    /// The Hamiltonian in the orthogonal basis, and its projector.
    struct GroundState {
        Operator h;
        functions::Projector p;
        double tolerance = 0;
        functions::ProjectorError meter;
        Origin origin;
        double error = 0;       ///< That the meter found in D.
        double meter_drift = 0; ///< The changes of H since the meter was made.
        Energy energy = {};
        bool has_overlap = false;
    };

    functions::Setup setup;
    std::optional<Basis> basis;
    Scale scale;
    std::optional<GroundState> ground; ///< Of the latest solve, for its response and levels.
    std::optional<GroundState> last;   ///< Of the one before it, while the latest is under way.
};

/// Likewise for the poles.
struct PoleCache {
    /// How the last solve for a count ended.
    struct Ending {
        linalg::LoadedValues values;
        double occupied = 0;
        double temperature = 0;
        double potential = 0;
        Interval gap;               ///< If the occupations were a step in it. Else it has no width.
        double count_precision = 0; ///< That would have sufficed.
    };

    linalg::PatternAnalysis analysis;
    std::optional<Ending> last;
    bool was_chosen = false;
};

struct DensityCache {
    SparseCache sparse;
    PoleCache poles;
    linalg::DenseCache dense;
};

/// One solve. It outlives the methods that are made for it.
struct Task {
    const Problem& problem;
    const DensityOptions& options;
    DensityCache& cache;
    bool cache_lasts; ///< Whether another solve may follow.
};

using Method = solve::Method<Solution>;

// These two give none if the last solve has left nothing to correct.
std::optional<Method> by_rotation(const Task& task);
std::optional<Method> by_newton(const Task& task);

Method by_sp2(const Task& task);
Method by_expansion(const Task& task);
Method by_poles(const Task& task);
Method by_diagonalising(const Task& task);
/// None unless it is asked for, or one rank would be slow or too small.
std::optional<Method> by_scalapack(const Task& task);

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
