// The entry to libpeano-metis.so. That library has a C library of its own, so only plain data may
// cross: no exception, and no memory for the other side to free.
#pragma once

#include "peano/export.h"

#include <metis.h>

namespace peano::distributed {

/// The arguments of METIS_PartGraphKway.
struct MetisProblem {
    idx_t nodes, constraints, parts, seed;
    idx_t excess; ///< How many thousandths a part may be heavier than the mean.
    idx_t *starts, *neighbours, *node_weights, *edge_weights;
    idx_t* part_of; ///< The result.
};

/// Returns METIS's status. One thread at a time may call it.
extern "C" PEANO_API int peano_metis_partition(MetisProblem* problem);

} // namespace peano::distributed
