#pragma once

#include "core/distributed/cluster.hpp"

namespace peano::distributed {

/// The part of each node. Empty if there is no METIS that can be used, or if it fails on the graph.
std::vector<size_t> metis_parts(const WeightedGraph& graph, size_t parts);

} // namespace peano::distributed
