// MPI is behind a library of its own, which is loaded when a communicator first comes in. So a
// serial program does not link it.
#pragma once

#include "core/distributed/cluster.hpp"

#include <memory>

namespace peano::distributed {

/// MPI counts in `int`, so longer messages go in rounds.
inline constexpr size_t usual_round_bytes = 1024 * mib;

/// A communicator is named by its Fortran handle, which is an `int` in every MPI.
struct MpiPlugin {
    /// Works on a duplicate of the communicator.
    std::unique_ptr<Cluster> (*cluster_on)(int communicator, size_t round_bytes);
    /// For our own program alone: initialises MPI, and returns the communicator of all ranks.
    int (*start)();
    void (*finish)();
};

bool built_with_mpi();

/// It is an Error if this build has none, or if it cannot be loaded.
const MpiPlugin& mpi_plugin();

} // namespace peano::distributed
