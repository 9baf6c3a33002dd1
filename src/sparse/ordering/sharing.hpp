// Which rank holds which block rows. That decides the balance and the traffic, and never a result.
#pragma once

#include "sparse/ordering/coupling.hpp"

namespace peano::ordering {

/// The kinds of work that are to be balanced, each with an amount for every node. Without METIS,
/// only the first kind counts.
using Work = std::vector<std::vector<double>>;

/// The rank for each node, so that each gets a compact piece and an equal share of the work.
/// Only the leader's graph is looked at. The first of the `candidates` that is nearly as good as a
/// new choice is taken.
std::vector<Index> share_out(matrix::Ranks& ranks, const Graph& graph, const Work& work,
                             const std::vector<std::vector<Index>>& candidates = {});

/// A on ranks that suit its products: those that hold it now, or else those of the `usual` rows, if
/// they will do. Its columns get holders too.
SparseMatrix well_placed(Context& context, SparseMatrix a, const matrix::Partition& usual);

} // namespace peano::ordering
