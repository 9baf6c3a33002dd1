#include "core/runtime/placement.hpp"

#include "core/base/lists.hpp"
#include "core/runtime/limits.hpp"

namespace peano::runtime {
namespace {

std::vector<Core> fastest_first(const Topology& topology) {
    std::vector<Core> cores = topology.cores();
    std::ranges::stable_sort(cores, std::greater{}, &Core::speed_rank);
    return cores;
}

/// The second fast core if there is one, because the first tends to serve interrupts.
CpuId quiet_cpu(const Topology& topology) {
    const std::vector<Core> cores = fastest_first(topology);
    const bool second = cores.size() > 1 && cores[1].speed_rank == cores[0].speed_rank;
    return cores[second ? 1 : 0].cpus.front();
}

} // namespace

std::vector<CpuId> spread_order(const Topology& topology) {
    const std::vector<Core> cores = fastest_first(topology);
    const size_t total = topology.cpus().size();
    std::vector<CpuId> order;
    for (size_t sibling = 0; sibling < total && order.size() < total; ++sibling) {
        for (const Core& core : cores) {
            if (sibling < core.cpus.size()) {
                order.push_back(core.cpus[sibling]);
            }
        }
    }
    return order;
}

size_t all_threads(const Topology& topology) {
    const size_t cpus = topology.cpus().size();
    return topology.is_this_machine() ? std::min(cpus, cpu_quota().value_or(cpus)) : cpus;
}

Team place(const Topology& topology, Placement placement, size_t threads,
           std::span<const CpuId> chosen) {
    for (const CpuId cpu : chosen) {
        if (!contains(topology.cpus(), cpu)) {
            throw InputError(fmt::format("CPU {} is not allowed; this process may use {}", cpu,
                                         format_ranges(topology.cpus())));
        }
    }
    if (placement == Placement::unpinned) {
        return {1, {}};
    }
    if (placement == Placement::pinned) {
        return {1, {chosen.empty() ? quiet_cpu(topology) : chosen.front()}};
    }
    const std::vector<CpuId> order = filtered(
        spread_order(topology), [&](CpuId cpu) { return chosen.empty() || contains(chosen, cpu); });
    Team team{threads, {}};
    for (size_t thread = 0; thread < threads; ++thread) {
        team.cpus.push_back(order[thread % order.size()]);
    }
    return team;
}

std::vector<CpuId> cpus_of(const Topology& topology, const Team& team) {
    return team.cpus.empty() ? topology.cpus() : team.cpus;
}

} // namespace peano::runtime
