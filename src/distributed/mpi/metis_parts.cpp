#include "distributed/mpi/metis_parts.hpp"

#if PEANO_WITH_METIS

#include <metis.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <limits>
#include <numeric>

namespace peano::distributed {
namespace {

/// METIS reseeds rand() and replaces two signal handlers. The host gets its own back.
class HostState : Immovable {
public:
    HostState() : random_(initstate(1, scratch_.data(), scratch_.size())) {
        sigaction(SIGABRT, nullptr, &on_abort_);
        sigaction(SIGTERM, nullptr, &on_terminate_);
    }
    ~HostState() {
        sigaction(SIGABRT, &on_abort_, nullptr);
        sigaction(SIGTERM, &on_terminate_, nullptr);
        setstate(random_);
    }

private:
    alignas(8) std::array<char, 128> scratch_{};
    char* random_;
    struct sigaction on_abort_ {};
    struct sigaction on_terminate_ {};
};

std::vector<idx_t> narrowed(const std::vector<size_t>& numbers) {
    std::vector<idx_t> result(numbers.size() + 1);
    std::ranges::transform(numbers, result.begin(), [](size_t n) { return static_cast<idx_t>(n); });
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

} // namespace

std::vector<size_t> metis_parts(const WeightedGraph& graph, size_t parts) {
    constexpr size_t most = std::numeric_limits<idx_t>::max() / 4;
    const size_t size = graph.starts.size() - 1;
    const size_t kinds = graph.node_weights.size();
    if (size * kinds + std::reduce(graph.edge_weights.begin(), graph.edge_weights.end()) > most) {
        return {};
    }
    std::vector<idx_t> node_weights(size * kinds);
    for (size_t kind = 0; kind < kinds; ++kind) {
        const std::vector<double>& weights = graph.node_weights[kind];
        const double unit = std::reduce(weights.begin(), weights.end()) / 1e8;
        for (size_t node = 0; node < size; ++node) {
            node_weights[node * kinds + kind] = 1 + static_cast<idx_t>(weights[node] / unit);
        }
    }
    std::vector<idx_t> starts = narrowed(graph.starts);
    std::vector<idx_t> neighbours = narrowed(graph.neighbours);
    std::vector<idx_t> edge_weights = narrowed(graph.edge_weights);
    std::vector<idx_t> found(size);

    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_UFACTOR] = 20; // thousandths above the mean

    auto nodes = static_cast<idx_t>(size);
    auto count = static_cast<idx_t>(parts);
    auto constraints = static_cast<idx_t>(kinds);
    idx_t cut = 0;
    const HostState kept;
    // METIS shortens the sum of the borders, but all ranks wait for the one with the longest.
    constexpr idx_t trials = 6;
    std::vector<size_t> best;
    size_t shortest = ~size_t{0};
    for (idx_t seed = 1; seed <= trials; ++seed) {
        options[METIS_OPTION_SEED] = seed;
        const int status = METIS_PartGraphKway(
            &nodes, &constraints, starts.data(), neighbours.data(), node_weights.data(), nullptr,
            edge_weights.data(), &count, nullptr, nullptr, options.data(), &cut, found.data());
        if (status == METIS_ERROR_MEMORY) {
            throw std::bad_alloc();
        }
        if (const size_t border =
                status == METIS_OK ? longest_border(graph, found, parts) : shortest;
            border < shortest) {
            shortest = border;
            best.assign(found.begin(), found.end());
        }
    }
    return best;
}

} // namespace peano::distributed

#else

std::vector<peano::size_t> peano::distributed::metis_parts(const WeightedGraph& /*graph*/,
                                                           size_t /*parts*/) {
    return {};
}

#endif
