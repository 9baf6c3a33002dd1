// Which cases a configuration stands for, and in what order they run: plain data, made before any
// matrix is.
#pragma once

#include "core/runtime/limits.hpp"
#include "study/measure/workspace.hpp"
#include "study/settings/config.hpp"

namespace peano::experiment {

struct PlannedCase {
    Case what;
    runtime::Team team;
    WorkspaceLayout layout;
    size_t sittings = 0; ///< Over how many its repeats are shared out.
};

/// Cases whose matrices are in memory together, and whose repeats take turns.
struct Sitting {
    std::vector<size_t> cases;
    std::vector<WorkspaceLayout> layouts;

    [[nodiscard]] size_t footprint() const;
};

struct Schedule {
    std::vector<PlannedCase> cases;
    std::vector<Sitting> sittings;
    std::vector<std::string> warnings;

    [[nodiscard]] size_t peak_bytes() const;
};

/// Throws an InputError, with the setting's place, for a run that cannot be done on this machine.
Schedule make_schedule(const LoadedConfig& loaded, const runtime::Topology& topology,
                       const runtime::MemoryLimit& limit);

} // namespace peano::experiment
