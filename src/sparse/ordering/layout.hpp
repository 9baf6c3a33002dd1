// The solvers renumber the rows and choose their own blocks, from the matrices alone:
//
// 1. couple_rows makes a graph with a node for each row, and a link for each large element.
// 2. find_molecules groups the rows into fine blocks: molecules, or pieces of a bonded solid.
// 3. bisect puts those in an order that keeps neighbours together, and groups them into coarse
//    blocks.
// 4. share_out gives each coarse block a holder, which is the rank that stores its rows.
//
// Given the positions of the rows, along_curve takes the place of all that, and each rank holds a
// stretch of the order.
#pragma once

#include "sparse/ordering/sites.hpp"

namespace peano::ordering {

/// The numbering and the blocks that a solver works in. Only their holders depend on the ranks.
struct Layout {
    std::vector<size_t> order; ///< For each row, the user's number.
    matrix::Partition fine;    ///< Molecules, or pieces of a bonded solid.
    matrix::Partition coarse;  ///< Some neighbouring fine blocks each, for iterates that fill up.

    /// Of a `hermitian` matrix, only the diagonal blocks and those above them.
    [[nodiscard]] SparseMatrix enter(Context& context, const SparseMatrix& a,
                                     bool hermitian = true) const;

    /// The way back, to the whole matrix.
    [[nodiscard]] SparseMatrix leave(Context& context, const SparseMatrix& a,
                                     const matrix::Partition& users_blocks, double negligible,
                                     bool hermitian = true) const;
};

/// From the couplings in a symmetric matrix and in its overlap `s`, which may be null,
/// and from the `stops` of its rows if there are any.
Layout choose_layout(Context& context, const SparseMatrix& h, const SparseMatrix* s,
                     bool keep_blocks, const Stops* stops = nullptr);

} // namespace peano::ordering
