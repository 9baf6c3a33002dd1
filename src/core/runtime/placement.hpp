// Which CPUs a placement uses: a pure function of the topology.
#pragma once

#include "core/base/choices.hpp"
#include "core/runtime/topology.hpp"

namespace peano::runtime {

/// The threads of a run.
struct Team {
    size_t threads = 1;
    std::vector<CpuId> cpus; ///< One for each thread, or none if they are not bound.

    bool operator==(const Team&) const = default;
};

/// All allowed CPUs: one of each physical core, fast cores first, and only then their siblings.
std::vector<CpuId> spread_order(const Topology& topology);

/// What `threads = all` means: the allowed CPUs, or fewer under a cgroup quota.
size_t all_threads(const Topology& topology);

/// `threads` counts for spread alone, and CPUs are used again if there are too few. If some are
/// `chosen`, pinned takes the first and spread keeps to them. It is an InputError if the process
/// may not use one of those.
Team place(const Topology& topology, Placement placement, size_t threads,
           std::span<const CpuId> chosen = {});

/// The CPUs on which the team's threads can run.
std::vector<CpuId> cpus_of(const Topology& topology, const Team& team);

} // namespace peano::runtime
