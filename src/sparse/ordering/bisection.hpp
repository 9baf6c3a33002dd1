// Recursive bisection: an order in which nodes that are near in space are near in the list.
//
// The bits of a solve depend on it, so it is not left to METIS, whose versions differ.
#pragma once

#include "sparse/ordering/coupling.hpp"

namespace peano::ordering {

/// Halves the graph again and again, down to parts that are one node or weigh at most `most`.
std::vector<std::vector<Index>> bisect(Context& context, const Graph& graph,
                                       std::span<const size_t> weights, size_t most);

} // namespace peano::ordering
