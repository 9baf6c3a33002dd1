// Strong links (bonds) join most rows of a molecule into a core. Some rows are left over: a lone
// pair or a diffuse function may be coupled more strongly to the next molecule than to its own. So
// a leftover does not follow its strongest link. It joins the core whose links to the neighbours
// most resemble its own, since that core lies at the same place.
#include "sparse/ordering/molecules.hpp"

#include "core/base/tuning.hpp"
#include "sparse/ordering/disjoint_sets.hpp"

#include <cmath>

namespace peano::ordering {
namespace {

/// A leftover is half of a molecule, and joins the other half first, if its strongest link divided
/// by its best link to a core exceeds this ratio.
constexpr float other_half_ratio = 2.5F;

/// The number of groups that a leftover may join: those that it is most strongly linked to.
constexpr size_t most_candidates = 6;

void join_lone_molecules(const Graph& rows, DisjointSets& sets) {
    DisjointSets components = sets;
    for (size_t row = 0; row < rows.size(); ++row) {
        for (const Link link : rows[row]) {
            components.join(row, link.to);
        }
    }
    for (size_t row = 0; row < rows.size(); ++row) {
        if (components.size(row) <= tuning::lone_molecule_rows) {
            sets.join(row, components.root(row));
        }
    }
}

void join_bonded(Context& context, const Graph& rows, DisjointSets& sets) {
    std::vector<std::pair<Index, Link>> bonds;
    for (Index row = 0; row < rows.size(); ++row) {
        for (const Link link : rows[row]) {
            if (link.strength >= least_bond && link.to < row) {
                bonds.emplace_back(row, link);
            }
        }
    }
    sort_stably(threads_of(context), bonds, [](const auto& one, const auto& other) {
        return one.second.strength > other.second.strength;
    });
    for (const auto& [row, link] : bonds) {
        sets.join(row, link.to, tuning::largest_core);
    }
}

/// Lists the groups that a leftover could join.
class MergeCandidates {
public:
    MergeCandidates(const Graph& graph, const Grouping& groups)
        : graph_(&graph), groups_(&groups), excess_(graph.size()) {}

    /// The best first. Those larger than the leftover come before all others.
    std::vector<Index> of(size_t leftover) {
        const auto size = [&](size_t group) { return groups_->members[group].size(); };
        const std::vector<Link>& links = (*graph_)[leftover];
        std::vector<Link> cores;
        std::ranges::copy_if(links, std::back_inserter(cores),
                             [&](Link link) { return size(link.to) > size(leftover); });
        if (!cores.empty() && links.front().strength > other_half_ratio * cores.front().strength) {
            return {links.front().to, cores.front().to};
        }
        const std::vector<Link>& neighbours = cores.empty() ? links : cores;
        std::vector<std::pair<float, Index>> scored;
        for (const Link candidate :
             std::span(neighbours).first(std::min(most_candidates, neighbours.size()))) {
            scored.emplace_back(widening(neighbours, candidate.to), candidate.to);
        }
        std::ranges::sort(scored);
        std::vector<Index> best(scored.size());
        std::ranges::transform(scored, best.begin(), [](auto entry) { return entry.second; });
        return best;
    }

private:
    /// How much stronger these links are than those that `candidate` has, on a logarithmic scale.
    float widening(const std::vector<Link>& links, size_t candidate) {
        for (const auto [to, strength] : (*graph_)[candidate]) {
            excess_[to] = strength - weakest_link;
        }
        float squares = 0;
        for (const auto [to, strength] : links) {
            if (const float ratio = strength / (weakest_link + excess_[to]);
                ratio > 1 && to != candidate) {
                squares += std::log(ratio) * std::log(ratio);
            }
        }
        for (const Link link : (*graph_)[candidate]) {
            excess_[link.to] = 0;
        }
        return squares;
    }

    const Graph* graph_;
    const Grouping* groups_;
    std::vector<float> excess_; // by group: the candidate's link, above the weakest
};

void join_leftovers(Context& context, const Graph& rows, size_t up_to, DisjointSets& sets) {
    const Grouping groups = sets.groups();
    const auto is_leftover = [&](const auto& members) { return members.size() <= up_to; };
    const auto leftovers = std::ranges::count_if(groups.members, is_leftover);
    if (leftovers == 0) {
        return;
    }
    const Graph graph = couple_groups(context, rows, groups);
    std::vector<std::vector<Index>> choices(graph.size());
    context.for_ranges(graph.size(), machine::leftover_ns * static_cast<double>(leftovers),
                       [&](matrix::Range range, size_t /*worker*/) {
                           MergeCandidates candidates(graph, groups);
                           for (size_t group = range.begin; group < range.end(); ++group) {
                               if (is_leftover(groups.members[group])) {
                                   choices[group] = candidates.of(group);
                               }
                           }
                       });
    for (size_t group = 0; group < graph.size(); ++group) {
        const Index row = groups.members[group].front();
        for (const Index choice : choices[group]) {
            if (sets.size(row) <= up_to) {
                sets.join(row, groups.members[choice].front(), tuning::largest_molecule);
            }
        }
    }
}

} // namespace

Grouping find_molecules(Context& context, const Graph& rows, const matrix::Partition& whole) {
    DisjointSets sets(rows.size(), whole);
    join_lone_molecules(rows, sets);
    join_bonded(context, rows, sets);
    for (size_t up_to = 1; up_to <= tuning::largest_leftover; up_to *= 2) {
        join_leftovers(context, rows, up_to, sets);
    }
    return sets.groups();
}

} // namespace peano::ordering
