#pragma once

#include "distributed/cluster.hpp"

namespace peano::distributed {

/// The part of each node. Empty if the build has no METIS, or if the graph is too large for it.
std::vector<size_t> metis_parts(const WeightedGraph& graph, size_t parts);

} // namespace peano::distributed
