#pragma once

#include "core/runtime/topology.hpp"

#include <map>

namespace peano::experiment {

/// Where a study ran, and with what.
struct Machine {
    std::string processor;
    std::string system;
    size_t cores = 0;                 ///< Of those that the process may use.
    std::vector<runtime::CpuId> cpus; ///< Likewise.
    std::vector<std::string> caches;  ///< As the system reports them, such as "L2 1 MiB".
    size_t memory_bytes = 0;
    std::string governor; ///< Of the clock frequency; empty if there is none.
    std::string compiler;
    bool optimised = true;
    std::map<std::string, std::string> versions;
    std::string counters_missing; ///< Why hardware events are, and the cure; empty if none is.
};

Machine describe_machine(const runtime::Topology& topology);

/// Of this program and of the libraries that it computes with, by name.
std::map<std::string, std::string> library_versions();

/// What about the machine or the build makes timings doubtful.
std::vector<std::string> warnings_about(const Machine& machine);

} // namespace peano::experiment
