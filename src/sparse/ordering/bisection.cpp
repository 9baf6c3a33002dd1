#include "sparse/ordering/bisection.hpp"

#include <cmath>
#include <numeric>
#include <queue>

namespace peano::ordering {
namespace {

/// A few links of each node are enough to measure distances by.
constexpr size_t measured_links = 10;

class Bisector {
public:
    Bisector(const Graph& graph, std::span<const size_t> weights, size_t most)
        : weights_(weights), most_(most), edges_(graph.size()), distances_(graph.size()),
          keys_(graph.size()) {
        for (Index node = 0; node < graph.size(); ++node) {
            const std::span links = graph[node];
            for (const auto [to, strength] : links.first(std::min(links.size(), measured_links))) {
                const float length = 1 - std::log(std::min(1.0F, strength));
                edges_[node].emplace_back(length, to);
                edges_[to].emplace_back(length, node);
            }
        }
    }

    /// Reorders the part, and returns the length of its first half, or 0 if it stays whole. Threads
    /// may halve different parts at once.
    size_t halve(std::span<Index> part) {
        size_t total = 0;
        for (const Index node : part) {
            total += weights_[node];
        }
        if (part.size() == 1 || total <= most_) {
            return 0;
        }
        const bool connected = line_up(part);
        // The cut is as near the middle as may be. Several components are cut only between them.
        size_t middle = 0;
        double imbalance = HUGE_VAL;
        for (size_t at = 1, before = 0; at < part.size(); ++at) {
            before += weights_[part[at - 1]];
            const double off = std::abs(2 * to_double(before) - to_double(total));
            if (off < imbalance && (connected || distances_[part[at]] == 0)) {
                imbalance = off;
                middle = at;
            }
        }
        return middle;
    }

    /// From now on, no search crosses the border of this part.
    void fence(std::span<const Index> part) {
        for (const Index node : part) {
            part_of_[node] = part.front();
        }
    }

private:
    using Step = std::pair<float, Index>;

    /// Sorts a connected part along the line between two of its far ends, and returns true. Any
    /// other is sorted component by component.
    bool line_up(std::span<Index> part) {
        if (search(part, part.front()) > 1) {
            return false;
        }
        search(part, part.back());
        for (const Index node : part) {
            keys_[node] = distances_[node];
        }
        search(part, part.back());
        std::ranges::sort(part, {},
                          [&](Index node) { return Step(keys_[node] - distances_[node], node); });
        return true;
    }

    /// Dijkstra's search, from `source` and then from any node that is left. It sorts the part as
    /// it goes, and returns the number of starts.
    size_t search(std::span<Index> part, Index source) {
        std::vector<Index> seeds{source};
        seeds.insert(seeds.end(), part.begin(), part.end());
        for (const Index node : part) {
            distances_[node] = HUGE_VALF;
            open_[node] = 1;
        }
        size_t starts = 0;
        auto next = part.begin();
        std::priority_queue<Step, std::vector<Step>, std::greater<>> frontier;
        for (const Index seed : seeds) {
            if (open_[seed] != 0) {
                ++starts;
                frontier.emplace(distances_[seed] = 0, seed);
            }
            while (!frontier.empty()) {
                const auto [distance, node] = frontier.top();
                frontier.pop();
                if (std::exchange(open_[node], 0) == 0) {
                    continue;
                }
                *next++ = node;
                for (const auto& [length, to] : edges_[node]) {
                    if (part_of_[to] == part_of_[node] && open_[to] != 0 &&
                        distance + length < distances_[to]) {
                        frontier.emplace(distances_[to] = distance + length, to);
                    }
                }
            }
        }
        return starts;
    }

    std::span<const size_t> weights_;
    size_t most_;
    std::vector<std::vector<Step>> edges_;
    std::vector<float> distances_, keys_;
    std::vector<Index> part_of_ = std::vector<Index>(edges_.size());
    std::vector<std::uint8_t> open_ = std::vector<std::uint8_t>(edges_.size());
};

} // namespace

std::vector<std::vector<Index>> bisect(Context& context, const Graph& graph,
                                       std::span<const size_t> weights, size_t most) {
    std::vector<Index> nodes(graph.size());
    std::iota(nodes.begin(), nodes.end(), 0);
    Bisector bisector(graph, weights, most);
    std::vector<std::span<Index>> whole;
    for (std::vector level(nodes.empty() ? 0 : 1, std::span(nodes)); !level.empty();) {
        std::vector<size_t> middles(level.size());
        context.for_each(level.size(), machine::bisected_node_ns * to_double(nodes.size()),
                         [&](size_t at) { middles[at] = bisector.halve(level[at]); });
        std::vector<std::span<Index>> next;
        for (size_t at = 0; at < level.size(); ++at) {
            if (middles[at] == 0) {
                whole.push_back(level[at]);
            } else {
                bisector.fence(next.emplace_back(level[at].first(middles[at])));
                bisector.fence(next.emplace_back(level[at].subspan(middles[at])));
            }
        }
        level = std::move(next);
    }
    std::ranges::sort(whole, {}, [](std::span<Index> part) { return part.data(); });
    std::vector<std::vector<Index>> parts;
    parts.reserve(whole.size());
    for (const std::span<Index> part : whole) {
        parts.emplace_back(part.begin(), part.end());
    }
    return parts;
}

} // namespace peano::ordering
