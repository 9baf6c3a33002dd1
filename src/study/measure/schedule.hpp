// Which cases a configuration stands for, and in what order they run: plain data, made before any
// matrix is.
//
// A batch is a set of cases that are in memory together. In a round, each of them is timed once.
// A pass goes through all batches. A run makes several passes, so that each case is timed at
// several points of it and a slow minute cannot decide a rate.
#pragma once

#include "core/runtime/limits.hpp"
#include "study/measure/workspace.hpp"
#include "study/settings/config.hpp"

namespace peano::experiment {

struct PlannedCase {
    Case what;
    runtime::Team team;
    WorkspaceLayout layout;
    std::shared_ptr<const SparseInput> sparse; ///< For a blocked case on a sparse matrix.
    /// The case whose timings it has: itself, unless an earlier one is the very same gemm. The time
    /// of that depends neither on the pattern nor on the block size.
    size_t timed_as = 0;
};

/// Cases whose matrices are in memory together, and whose repeats take turns.
struct Batch {
    std::vector<size_t> cases;
    std::vector<WorkspaceLayout> layouts;

    [[nodiscard]] size_t footprint() const;
};

struct Schedule {
    std::vector<PlannedCase> cases;
    std::vector<Batch> batches; ///< Of one pass.
    size_t passes = 1;
    std::vector<std::string> warnings;

    [[nodiscard]] size_t peak_bytes() const;

    /// Just these cases, which must be of one batch.
    [[nodiscard]] Batch batch_of(const std::vector<size_t>& members) const;
};

/// A guess at the seconds that it takes to allocate, fill, check and free a byte of matrices.
inline constexpr double set_up_seconds_per_byte = 2.5e-9;

/// Throws an InputError, with the setting's place, for a run that cannot be done on this machine.
Schedule make_schedule(const LoadedConfig& loaded, const runtime::Topology& topology,
                       const runtime::MemoryLimit& limit);

/// Every combination of the configuration's lists that makes sense. What had to be adjusted or
/// left out is added to `warnings`.
std::vector<PlannedCase> sweep(const LoadedConfig& loaded, const runtime::Topology& topology,
                               const runtime::MemoryLimit& limit,
                               std::vector<std::string>& warnings);

} // namespace peano::experiment
