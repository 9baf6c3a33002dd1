// Putting coupled units next to one another. Only this module sees Boost.Graph.
#pragma once

#include "ordering/coupling.hpp"

namespace peano::ordering {

/// Units in a sequence, cut into groups.
struct Grouping {
    std::vector<Index> units;
    std::vector<size_t> starts{0}; ///< Of each group in `units`, and the count of all.

    [[nodiscard]] size_t groups() const { return starts.size() - 1; }
    [[nodiscard]] std::span<const Index> group(size_t index) const {
        return std::span(units).subspan(starts[index], starts[index + 1] - starts[index]);
    }
    void add(std::span<const Index> group) {
        units.insert(units.end(), group.begin(), group.end());
        starts.push_back(units.size());
    }

    /// By unit, out of `all_units`: its group.
    [[nodiscard]] std::vector<Index> owners(size_t all_units) const;
};

/// The parts of the graph that no link joins.
Grouping components(const Coupling& graph);

/// The units of one component in Cuthill-McKee order, which sweeps it from end to end.
std::vector<Index> sweep_order(const Coupling& graph, std::span<const Index> component);

/// For each of the ascending `most_rows`, clusters up to that size, joined over the shortest links
/// first, so that atoms and molecules stay whole. They come in the order of `units`.
std::vector<Grouping> clusters(const Coupling& graph, std::span<const Index> units,
                               std::span<const size_t> most_rows);

/// Blocks of `rows` rows, or as near as whole `pieces` allow. Each starts at the first piece that
/// is left, and grows by the one that is most strongly coupled to it.
Grouping grown_blocks(const Coupling& graph, const Grouping& pieces, size_t rows);

} // namespace peano::ordering
