#include "sparse/ordering/sharing.hpp"

#include "core/graph/partitioner.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/shipping.hpp"

#include <numeric>

namespace peano::ordering {
namespace {

using Holders = std::vector<Index>;

/// METIS needs some nodes for each part. With fewer, each rank gets a stretch of them.
constexpr size_t fewest_nodes_per_rank = 8;

/// A block row's largest blocks are its neighbours in space.
constexpr size_t nearest_blocks = 16;

/// Moving a matrix takes time. So it stays where it is if the busiest rank's load, and the links
/// between ranks, are within these factors of what a new partition would give.
constexpr double tolerated_load = 1.1;
constexpr double tolerated_cut = 1.5;

/// One rank would take long to cut a matrix of this many block rows. So that stays where it is if
/// it is balanced, and no more than this share of its links lead to other ranks.
constexpr size_t many_block_rows = 20'000;
constexpr double tolerated_crossings = 0.25;

graph::WeightedGraph undirected(const Graph& graph, const Work& work) {
    std::vector<std::vector<Index>> ends(graph.size());
    for (Index node = 0; node < graph.size(); ++node) {
        for (const Link link : graph[node]) {
            ends[node].push_back(link.to);
            ends[link.to].push_back(node);
        }
    }
    graph::WeightedGraph result{{}, {}, work};
    for (std::vector<Index>& list : ends) {
        std::ranges::sort(list);
        for (size_t at = 0; at < list.size(); ++at) {
            if (at == 0 || list[at] != list[at - 1]) {
                result.neighbours.push_back(list[at]);
                result.edge_weights.push_back(0);
            }
            ++result.edge_weights.back();
        }
        result.starts.push_back(result.neighbours.size());
    }
    return result;
}

struct Quality {
    double load = 0; ///< Of the busiest rank.
    double cut = 0;  ///< The links between ranks.

    Quality(const Graph& graph, const std::vector<double>& work, const Holders& holders,
            size_t ranks) {
        std::vector<double> loads(ranks);
        for (size_t node = 0; node < graph.size(); ++node) {
            loads[holders[node]] += work[node];
            for (const Link link : graph[node]) {
                cut += holders[link.to] != holders[node] ? 1 : 0;
            }
        }
        load = std::ranges::max(loads);
    }
};

Holders choose_holders(const matrix::Ranks& ranks, const Graph& graph, const Work& work,
                       const std::vector<Holders>& candidates) {
    Holders fresh = ranks.several() && graph.size() >= fewest_nodes_per_rank * ranks.size()
                        ? graph::partition(undirected(graph, work), ranks.size())
                        : matrix::stretches(work.front(), ranks.size());
    const Quality best(graph, work.front(), fresh, ranks.size());
    for (const Holders& candidate : candidates) {
        if (const Quality quality(graph, work.front(), candidate, ranks.size());
            quality.load <= tolerated_load * best.load && quality.cut <= tolerated_cut * best.cut) {
            return candidate;
        }
    }
    return fresh;
}

/// For each block of `blocks`, the holder of its first row in `spread`, which is as long.
Holders holders_like(const matrix::Partition& spread, const matrix::Partition& blocks) {
    const std::vector<Index> owners = spread.owners();
    Holders holders(blocks.blocks());
    for (size_t block = 0; block < holders.size(); ++block) {
        holders[block] = static_cast<Index>(spread.holder(owners[blocks.start(block)]));
    }
    return holders;
}

struct Edge {
    Index from, to;
};

/// From the block rows held here. If the matrix is not square, each is linked to the one before it.
std::vector<Edge> edges_of(Context& context, const SparseMatrix& a) {
    memory::Buffer room;
    const memory::Buffer& norms = block_norms(context, a, room);
    const std::vector<Index> owners = a.rows.owners();
    std::vector<Edge> edges;
    std::vector<size_t> blocks;
    for (Index i = 0; i < a.rows.blocks(); ++i) {
        if (a.rows.length() != a.cols.length()) {
            if (i != 0 && a.rows.holds(i)) {
                edges.push_back({i, i - 1});
            }
            continue;
        }
        const auto partner = [&](size_t block) { return owners[a.cols.start(a.columns[block])]; };
        blocks.resize(a.row(i).size);
        std::iota(blocks.begin(), blocks.end(), a.starts[i]);
        std::erase_if(blocks, [&](size_t block) { return partner(block) == i; });
        const std::span nearest(blocks.begin(), std::min(blocks.size(), nearest_blocks));
        std::ranges::partial_sort(blocks, blocks.begin() + std::ssize(nearest), {},
                                  [&](size_t block) { return std::pair(-norms[block], block); });
        for (const size_t block : nearest) {
            edges.push_back({i, partner(block)});
        }
    }
    return edges;
}

bool is_well_placed(matrix::Ranks& ranks, const matrix::Partition& rows, double load,
                    std::span<const Edge> edges) {
    const auto crossings =
        std::ranges::count_if(edges, [&](Edge edge) { return !rows.holds(edge.to); });
    std::array counts{static_cast<size_t>(crossings), edges.size()};
    ranks.add_up(counts);
    const double mean = ranks.sum(std::array{load}) / to_double(ranks.size());
    return ranks.largest(load) <= tolerated_load * mean &&
           to_double(counts[0]) <= tolerated_crossings * to_double(counts[1]);
}

/// Only the leader gets the graph.
Graph gathered_graph(matrix::Ranks& ranks, size_t nodes, std::vector<Edge> edges) {
    matrix::Mail<Edge> mail(ranks.size());
    mail[0] = std::move(edges);
    Graph graph(ranks.leads() ? nodes : 0);
    for (const std::vector<Edge>& list : ranks.exchange(std::move(mail))) {
        for (const auto [from, to] : list) {
            graph[from].push_back({to, 1});
        }
    }
    return graph;
}

} // namespace

std::vector<Index> share_out(matrix::Ranks& ranks, const Graph& graph, const Work& work,
                             const std::vector<std::vector<Index>>& candidates) {
    return ranks.joined(ranks.leads() ? choose_holders(ranks, graph, work, candidates) : Holders());
}

SparseMatrix well_placed(Context& context, SparseMatrix a, const matrix::Partition& usual) {
    matrix::Ranks& ranks = context.ranks();
    std::vector<double> work(a.rows.blocks());
    for (size_t i = 0; i < work.size(); ++i) {
        const double elements = to_double(a.offsets[a.starts[i + 1]] - a.offsets[a.starts[i]]);
        work[i] = a.rows.holds(i) ? 1 + elements * elements / to_double(a.rows.size(i)) : 0;
    }
    std::vector<Edge> edges = edges_of(context, a);
    matrix::Partition rows = a.rows;
    if (rows.blocks() < many_block_rows ||
        !is_well_placed(ranks, rows, std::accumulate(work.begin(), work.end(), 0.0), edges)) {
        ranks.merge(work);
        std::vector<Holders> candidates{a.rows.holders()};
        if (usual.spread() && usual.length() == a.rows.length()) {
            candidates.push_back(holders_like(usual, a.rows));
        }
        const Graph graph = gathered_graph(ranks, rows.blocks(), std::move(edges));
        rows = rows.held_by(share_out(ranks, graph, {work}, candidates), ranks.rank());
    }
    if (!rows.held_like(a.rows)) {
        a = moved(context, a, rows);
    }
    a.cols = a.cols.length() == rows.length()
                 ? a.cols.held_by(holders_like(rows, a.cols), ranks.rank())
                 : spread_evenly(ranks, a.cols);
    return a;
}

} // namespace peano::ordering
