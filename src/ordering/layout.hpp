#pragma once

#include "ordering/coupling.hpp"
#include "peano/solvers.hpp"

#include <span>

namespace peano::ordering {

/// The numbering and the blocks that a solver works in.
struct Layout {
    std::vector<std::size_t> order; ///< For each row, the user's number.
    BlockSizes blocks;

    [[nodiscard]] SparseMatrix enter(Context& context, const SparseMatrix& a) const;
    [[nodiscard]] SparseMatrix leave(Context& context, const SparseMatrix& a,
                                     const matrix::Partition& users_blocks) const;
};

/// Chosen for the functions of these symmetric matrices, which are much fuller than they are.
Layout choose_layout(Context& context, std::span<const SparseMatrix> matrices,
                     const SolverOptions& options);

} // namespace peano::ordering
