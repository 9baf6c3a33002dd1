// The entry to libpeano-metis.so. That library has a C library of its own, so only plain data may
// cross: no exception, and no memory for the other side to free.
#pragma once

#include "peano/export.h"

#include <metis.h>

namespace peano::graph {

/// The arguments of METIS_PartGraphKway. With 0 parts, which needs no weights, it is METIS_NodeND,
/// or without an `order` METIS_ComputeVertexSeparator, whose separator is part 2.
struct MetisProblem {
    idx_t nodes = 0, constraints = 0, parts = 0, seed = 1;
    idx_t *starts = nullptr, *neighbours = nullptr;
    idx_t *node_weights = nullptr, *edge_weights = nullptr;
    idx_t* part_of = nullptr; ///< The result: the part of each node, or its place in the order.
    idx_t* order = nullptr;   ///< For METIS_NodeND alone: the node in each place.
};

/// A status besides those of METIS.
inline constexpr int metis_has_other_integers = 0;

/// Returns METIS's status.
extern "C" PEANO_API int peano_metis_partition(MetisProblem* problem);

} // namespace peano::graph
