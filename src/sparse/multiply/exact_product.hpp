// The product that leaves nothing out: its pattern first, then its leaves in Peano order.
#pragma once

#include "sparse/multiply/sparse_product.hpp"

namespace peano::product {

/// A symmetric C is not mirrored. Nothing is left out, but if the options allow that, C gets its
/// norms.
Result multiply_exactly(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                        const SparseMatrix& addend, const MultiplyOptions& options);

/// As `multiply_exactly`, where A, B or the addend is complex.
Result multiply_embedded(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                         const SparseMatrix& addend, const MultiplyOptions& options);

/// A B, if the options ask for no more, and the plan would have nothing to order: the matrices are
/// one block each, or have short rows of 1 x 1 blocks. The bits are those of the planned product.
std::optional<Result> multiply_directly(Context& context, const SparseMatrix& a,
                                        const SparseMatrix& b, const MultiplyOptions& options);

} // namespace peano::product
