#include "core/graph/partitioner.hpp"

#include "core/base/fork.hpp"
#include "core/base/format.hpp"
#include "core/base/headroom.hpp"
#include "core/base/run_path.hpp"
#include "core/base/tuning.hpp"
#include "core/graph/metis_sandbox.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace peano::graph {
namespace {

/// In a link namespace of its own, our METIS and one of the host cannot be bound to each other's
/// symbols, whichever is loaded first and however.
auto* load_metis() {
    require_headroom(2 * setup_bytes); // or a lack of memory would look like a missing file
    void* const library =
        dlmopen(LM_ID_NEWLM, along_run_path("libpeano-metis.so").c_str(), RTLD_NOW);
    void* const entry = library != nullptr ? dlsym(library, "peano_metis_partition") : nullptr;
    if (entry == nullptr) {
        throw Error(fmt::format("cannot load the METIS part of peano: {}", dlerror()));
    }
    return reinterpret_cast<decltype(&peano_metis_partition)>(entry);
}

void call_metis(MetisProblem problem) {
    const ForkDelay delay;
    static auto* const entry = load_metis();
    const int status = entry(&problem);
    if (status == METIS_ERROR_MEMORY) {
        throw std::bad_alloc();
    }
    if (status != METIS_OK) {
        throw Error(status == metis_has_other_integers
                        ? "the METIS that was loaded has integers of another width than the one "
                          "that peano was built with; check LD_LIBRARY_PATH"
                        : "METIS has failed on the graph of this matrix");
    }
}

/// `weight` is the sum over the edges, which METIS must be able to count with room to spare.
void require_countable(size_t weight) {
    if (weight > std::numeric_limits<idx_t>::max() / 4) {
        throw Error("the graph of this matrix has too many edges for METIS's integers; build peano "
                    "with a METIS of 64 bits");
    }
}

/// With one to spare, so that there is an array even if there are no numbers.
template <class Number>
std::vector<idx_t> narrowed(const std::vector<Number>& numbers) {
    std::vector<idx_t> result(numbers.size() + 1);
    std::ranges::transform(numbers, result.begin(), [](Number n) { return static_cast<idx_t>(n); });
    return result;
}

size_t longest_border(const WeightedGraph& graph, const std::vector<idx_t>& part_of, size_t parts) {
    std::vector<size_t> borders(parts);
    for (size_t node = 0; node < part_of.size(); ++node) {
        for (size_t edge = graph.starts[node]; edge < graph.starts[node + 1]; ++edge) {
            const bool crosses = part_of[graph.neighbours[edge]] != part_of[node];
            borders[static_cast<size_t>(part_of[node])] += crosses ? graph.edge_weights[edge] : 0;
        }
    }
    return std::ranges::max(borders);
}

/// A part of a graph that is being dissected.
struct Piece {
    Graph graph;
    std::span<Node> names; ///< Of its nodes in the whole graph. They become its part of the order.
};

void order_whole(const Piece& piece) {
    const auto& [graph, names] = piece;
    std::vector<idx_t> order(graph.size());
    std::iota(order.rbegin(), order.rend(), 0); // Without edges, any order will do.
    if (!graph.neighbours.empty()) {
        call_metis({.nodes = static_cast<idx_t>(graph.size()),
                    .starts = narrowed(graph.starts).data(),
                    .neighbours = narrowed(graph.neighbours).data(),
                    .part_of = std::vector<idx_t>(graph.size()).data(),
                    .order = order.data()});
    }
    const std::vector before(names.begin(), names.end());
    std::ranges::transform(order, names.begin(),
                           [&](idx_t node) { return before[static_cast<size_t>(node)]; });
}

/// Puts a separator last, and returns the two sides of it.
std::array<Piece, 2> halves_of(const Piece& piece) {
    const auto& [graph, names] = piece;
    std::vector<idx_t> sides(graph.size());
    call_metis({.nodes = static_cast<idx_t>(graph.size()),
                .starts = narrowed(graph.starts).data(),
                .neighbours = narrowed(graph.neighbours).data(),
                .part_of = sides.data()});
    const auto side_of = [&](size_t node) { return static_cast<size_t>(sides[node]); };
    std::array<std::vector<Node>, 3> members;
    std::vector<Node> places(graph.size());
    for (size_t node = 0; node < graph.size(); ++node) {
        places[node] = static_cast<Node>(members[side_of(node)].size());
        members[side_of(node)].push_back(names[node]);
    }
    std::array<Piece, 2> halves{{{{}, names.first(members[0].size())},
                                 {{}, names.subspan(members[0].size(), members[1].size())}}};
    std::ranges::copy(members[0], halves[0].names.begin());
    std::ranges::copy(members[1], halves[1].names.begin());
    std::ranges::copy(members[2], halves[1].names.end());
    for (size_t node = 0; node < graph.size(); ++node) {
        if (side_of(node) < halves.size()) {
            Graph& half = halves[side_of(node)].graph;
            for (const Node other : graph.around(node)) {
                if (side_of(other) == side_of(node)) {
                    half.neighbours.push_back(places[other]);
                }
            }
            half.starts.push_back(half.neighbours.size());
        }
    }
    return halves;
}

} // namespace

// The first levels are cut here, so that the threads have pieces to give to METIS.
std::vector<Node> nested_dissection(const Parallel& parallel, Graph graph) {
    require_countable(graph.neighbours.size());
    const double work = machine::analysis_row_ns * to_double(graph.size());
    const size_t levels = graph.neighbours.size() <= tuning::dissected_degree * graph.size()
                              ? tuning::dissected_levels
                              : 0;
    std::vector<Node> order(graph.size());
    std::iota(order.begin(), order.end(), 0);
    std::vector<Piece> pieces;
    pieces.push_back({std::move(graph), order});
    for (size_t level = 0; !pieces.empty(); ++level) {
        std::vector<Piece> halves(2 * pieces.size());
        parallel(pieces.size(), work, [&](size_t at) {
            const Piece piece = std::move(pieces[at]);
            if (level < levels && piece.names.size() >= tuning::dissected_from &&
                !piece.graph.neighbours.empty()) {
                std::ranges::move(halves_of(piece), &halves[2 * at]);
            } else {
                order_whole(piece);
            }
        });
        std::erase_if(halves, [](const Piece& piece) { return piece.names.empty(); });
        pieces = std::move(halves);
    }
    return order;
}

std::vector<Node> partition(const WeightedGraph& graph, size_t parts) {
    const size_t kinds = graph.node_weights.size();
    require_countable(graph.size() * kinds +
                      std::reduce(graph.edge_weights.begin(), graph.edge_weights.end()));
    std::vector<idx_t> node_weights(graph.size() * kinds);
    for (size_t kind = 0; kind < kinds; ++kind) {
        const std::vector<double>& weights = graph.node_weights[kind];
        const double unit = std::reduce(weights.begin(), weights.end()) / 1e8;
        for (size_t node = 0; node < graph.size(); ++node) {
            node_weights[node * kinds + kind] = 1 + static_cast<idx_t>(weights[node] / unit);
        }
    }
    // METIS shortens the sum of the borders, but all ranks wait for the one with the longest.
    constexpr idx_t trials = 6;
    std::vector<idx_t> found(graph.size());
    std::vector<Node> best;
    size_t shortest = ~size_t{0};
    for (idx_t seed = 1; seed <= trials; ++seed) {
        call_metis({.nodes = static_cast<idx_t>(graph.size()),
                    .constraints = static_cast<idx_t>(kinds),
                    .parts = static_cast<idx_t>(parts),
                    .seed = seed,
                    .starts = narrowed(graph.starts).data(),
                    .neighbours = narrowed(graph.neighbours).data(),
                    .node_weights = node_weights.data(),
                    .edge_weights = narrowed(graph.edge_weights).data(),
                    .part_of = found.data()});
        if (const size_t border = longest_border(graph, found, parts); border < shortest) {
            shortest = border;
            best.assign(found.begin(), found.end());
        }
    }
    return best;
}

} // namespace peano::graph
