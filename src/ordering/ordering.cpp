#include "ordering/ordering.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS
// Boost's headers find one another's functions only in this order.
#include <boost/property_map/property_map.hpp>

#include <boost/pending/disjoint_sets.hpp>

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>

#include <numeric>
#include <utility>

namespace peano::ordering {
namespace {

using Sets = boost::disjoint_sets_with_storage<>;

/// Each set comes where its first member does in `units`.
Grouping groups_of(Sets& sets, std::span<const Index> units, size_t all_units) {
    constexpr Index unseen = ~Index{0};
    std::vector<Index> group_of_root(all_units, unseen);
    Grouping grouping{std::vector<Index>(units.size())};
    for (const size_t unit : units) {
        Index& group = group_of_root[sets.find_set(unit)];
        if (group == unseen) {
            group = static_cast<Index>(grouping.groups());
            grouping.starts.push_back(0);
        }
        ++grouping.starts[group + 1];
    }
    std::partial_sum(grouping.starts.begin(), grouping.starts.end(), grouping.starts.begin());
    std::vector<size_t> next = grouping.starts;
    for (const Index unit : units) {
        grouping.units[next[group_of_root[sets.find_set(size_t{unit})]]++] = unit;
    }
    return grouping;
}

} // namespace

std::vector<Index> Grouping::owners(size_t all_units) const {
    std::vector<Index> owners(all_units);
    for (size_t index = 0; index < groups(); ++index) {
        for (const Index unit : group(index)) {
            owners[unit] = static_cast<Index>(index);
        }
    }
    return owners;
}

Grouping components(const Coupling& graph) {
    std::vector<Index> all(graph.units().blocks());
    std::iota(all.begin(), all.end(), 0);
    Sets sets(all.size());
    for (const size_t unit : all) {
        for (const Link link : graph.links(unit)) {
            if (link.to < unit) {
                sets.union_set(unit, size_t{link.to});
            }
        }
    }
    return groups_of(sets, all, all.size());
}

std::vector<Index> sweep_order(const Coupling& graph, std::span<const Index> component) {
    // The component's own numbering keeps the cost from growing with the number of components.
    const auto local = [&](Index unit) {
        const bool unbroken = component.back() - component.front() + size_t{1} == component.size();
        return unbroken ? size_t{unit - component.front()}
                        : static_cast<size_t>(std::ranges::lower_bound(component, unit) -
                                              component.begin());
    };
    std::vector<std::pair<Index, Index>> edges;
    for (size_t from = 0; from < component.size(); ++from) {
        for (const Link link : graph.links(component[from])) {
            edges.emplace_back(from, local(link.to));
        }
    }
    using Graph =
        boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                           boost::no_property, Index, size_t>;
    const Graph part(boost::edges_are_sorted, edges.begin(), edges.end(),
                     static_cast<Index>(component.size()), edges.size());
    std::vector<boost::default_color_type> colours(component.size());
    const auto degrees = boost::make_out_degree_map(part);
    std::vector<Index> order;
    boost::cuthill_mckee_ordering(
        part, boost::find_starting_node(part, Index{0}, colours.data(), degrees),
        std::back_inserter(order), colours.data(), degrees);
    std::ranges::transform(order, order.begin(), [&](Index at) { return component[at]; });
    return order;
}

std::vector<Grouping> clusters(const Coupling& graph, std::span<const Index> units,
                               std::span<const size_t> most_rows) {
    struct Edge {
        float length;
        Index from, to;
    };
    std::vector<Edge> edges;
    for (const Index unit : units) {
        for (const Link link : graph.links(unit)) {
            if (link.to < unit) {
                edges.push_back({link.length, unit, link.to});
            }
        }
    }
    // Equal links stay in the order of the units, so that clusters grow side by side.
    std::ranges::stable_sort(edges, {}, &Edge::length);

    std::vector<size_t> rows = graph.units().sizes(); // of the cluster, at its root
    Sets sets(rows.size());
    std::vector<Grouping> levels;
    for (const size_t most : most_rows) {
        for (const Edge& edge : edges) {
            const size_t one = sets.find_set(size_t{edge.from});
            const size_t other = sets.find_set(size_t{edge.to});
            if (one != other && rows[one] + rows[other] <= most) {
                sets.link(one, other);
                rows[one] = rows[other] = rows[one] + rows[other];
            }
        }
        levels.push_back(groups_of(sets, units, rows.size()));
    }
    return levels;
}

Grouping grown_blocks(const Coupling& graph, const Grouping& pieces, size_t rows) {
    constexpr float taken = -1;
    const std::vector<Index> owners = pieces.owners(graph.units().blocks());
    std::vector<float> pull(pieces.groups()); // of the growing block on each piece
    std::vector<Index> frontier;
    Grouping blocks;
    size_t filled = 0;
    for (size_t seed = 0; blocks.units.size() < pieces.units.size();) {
        while (pull[seed] == taken) {
            ++seed;
        }
        const auto best =
            std::ranges::max_element(frontier, {}, [&](Index piece) { return pull[piece]; });
        const size_t next = frontier.empty() ? seed : *best;
        if (filled != 0 &&
            (frontier.empty() || filled + graph.rows_in(pieces.group(next)) > rows)) {
            blocks.starts.push_back(blocks.units.size());
            filled = 0;
            for (const Index piece : std::exchange(frontier, {})) {
                pull[piece] = 0;
            }
            continue;
        }
        std::erase(frontier, next);
        pull[next] = taken;
        filled += graph.rows_in(pieces.group(next));
        for (const Index unit : pieces.group(next)) {
            blocks.units.push_back(unit);
            for (const auto [to, length] : graph.links(unit)) {
                float& strength = pull[owners[to]];
                if (strength == 0) {
                    frontier.push_back(owners[to]);
                }
                strength += strength == taken ? 0 : 1 / (length * length * length);
            }
        }
    }
    blocks.starts.push_back(blocks.units.size());
    return blocks;
}

} // namespace peano::ordering
