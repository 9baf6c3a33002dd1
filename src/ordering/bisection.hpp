// An order in which neighbours in space are neighbours, at every scale.
//
// METIS would do this too, but it reseeds the host's rand() and replaces its signal handlers.
#pragma once

#include "ordering/coupling.hpp"

namespace peano::ordering {

/// Halves the graph again and again, down to parts that are one node or weigh at most `most`.
std::vector<std::vector<Index>> bisect(const Graph& graph, std::span<const size_t> weights,
                                       size_t most);

} // namespace peano::ordering
