/* The C interface on the ranks of an MPI communicator; mpi.hpp describes it. */
#ifndef PEANO_MPI_H
#define PEANO_MPI_H

#include "peano/peano.h"

#include <mpi.h>

/* The other arguments are those of peano_runtime_create. */
static inline peano_status peano_runtime_create_mpi(MPI_Comm comm, int64_t threads,
                                                    const char* placement, const char* allocator,
                                                    const char* kernel, peano_runtime** runtime) {
    int running = 0;
    MPI_Initialized(&running);
    return peano_runtime_create_fortran_comm(running != 0 ? (int)MPI_Comm_c2f(comm) : 0, threads,
                                             placement, allocator, kernel, runtime);
}

#endif
