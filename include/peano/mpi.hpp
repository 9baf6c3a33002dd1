// The same operations on the ranks of an MPI communicator. Only this header includes MPI's.
//
// All ranks make each call that takes the runtime, and write_matrix, in the same order and with the
// same options; one thread at a time. They all get the same figures, or the same exception.
//
// Each rank gives the shape and the block sizes of the whole matrix, and the entries of any of its
// rows. What a Matrix gives back, and counts as stored, are the rows that this rank handed in: for
// a result, those of the first operand. No other rank takes part in that.
#pragma once

#include "peano/peano.hpp"

#include <mpi.h>

namespace peano {

/// It works on a duplicate of `comm`, and calls MPI only on the caller's thread. Ranks that share
/// their CPUs share out the default threads.
inline Runtime mpi_runtime(MPI_Comm comm, const RuntimeOptions& options = {}) {
    int running = 0;
    MPI_Initialized(&running);
    return runtime_on_fortran_comm(running != 0 ? static_cast<int>(MPI_Comm_c2f(comm)) : 0,
                                   options);
}

} // namespace peano
