#pragma once

#include "linalg/algebra.hpp"

namespace peano::solvers {

/// A block-diagonal F for which the diagonal blocks of F' S F are I. It takes the overlap within
/// each molecule away, which is most of S's condition number, and fills nothing in.
struct BlockFactor {
    SparseMatrix f;
    double longest_row = 0;
    double longest_column = 0;
    double condition = 1;        ///< Of the blocks of S with a diagonal of 1, roughly.
    double largest_diagonal = 0; ///< Of S.
};

/// It is an InputError if a diagonal block is not positive definite.
BlockFactor factor_blocks(Context& context, const Symmetric& s);

} // namespace peano::solvers
