// With OMP_PROC_BIND or OMP_PLACES, an OpenMP runtime binds the main thread before main begins. Its
// mask then no longer tells which CPUs the process was given, but that runtime still knows.
#pragma once

#include "core/runtime/topology.hpp"

namespace peano::runtime {

struct OpenmpPlaces {
    std::vector<std::vector<CpuId>> places;
    size_t processors = 0; ///< How many CPUs the process had before any thread was bound.
};

/// Those of the OpenMP runtimes that the host has loaded, if it has asked for binding.
std::vector<OpenmpPlaces> openmp_places();

/// The CPUs that the process was given, out of the `usable` ones, if it is `openmp` that has bound
/// the main thread to `main_cpus`. Else none.
std::vector<CpuId> cpus_before_binding(const OpenmpPlaces& openmp, std::span<const CpuId> main_cpus,
                                       std::span<const CpuId> usable);

} // namespace peano::runtime
