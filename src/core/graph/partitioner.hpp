// Cutting graphs, by METIS. Any thread may call these, and the same graph gives the same answer.
#pragma once

#include "core/base/parallel.hpp"

#include <span>
#include <vector>

namespace peano::graph {

using Node = std::uint32_t;

/// Each edge is listed from both its ends, and none leads from a node to itself.
struct Graph {
    std::vector<size_t> starts{0};
    std::vector<Node> neighbours;

    [[nodiscard]] size_t size() const { return starts.size() - 1; }
    [[nodiscard]] std::span<const Node> around(size_t node) const {
        return std::span(neighbours).subspan(starts[node], starts[node + 1] - starts[node]);
    }
};

struct WeightedGraph : Graph {
    std::vector<size_t> edge_weights;
    /// A list for each kind of work that is to be shared equally.
    std::vector<std::vector<double>> node_weights;
};

/// The node in each place of an order of elimination in which a sparse factor fills in little. A
/// small set of nodes that cuts the graph in two comes last, and each half is ordered likewise.
std::vector<Node> nested_dissection(const Parallel& parallel, Graph graph);

/// The part of each node: two or more `parts` of equal weight, with light edges between them.
std::vector<Node> partition(const WeightedGraph& graph, size_t parts);

} // namespace peano::graph
