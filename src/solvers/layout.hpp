#pragma once

#include "peano/solvers.hpp"

#include <span>

namespace peano::solvers {

/// The numbering and the blocks that a solver works in.
struct Layout {
    std::vector<std::size_t> order; ///< For each row, the user's number.
    BlockSizes blocks;

    [[nodiscard]] Matrix enter(const Runtime& runtime, const Matrix& a) const;
    [[nodiscard]] Matrix leave(const Runtime& runtime, const Matrix& a,
                               const BlockSizes& users_blocks) const;
};

/// Chosen for the functions of these symmetric matrices, which are much fuller than they are.
Layout choose_layout(const Runtime& runtime, std::span<const Matrix> matrices,
                     const SolverOptions& options);

} // namespace peano::solvers
