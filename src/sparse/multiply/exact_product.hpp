// The product that leaves nothing out: its pattern first, then its leaves in Peano order.
#pragma once

#include "sparse/multiply/sparse_product.hpp"

namespace peano::product {

/// A symmetric C is not mirrored. The tolerance is not used, but if there is one C gets its norms.
Result multiply_exactly(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                        const SparseMatrix& addend, const MultiplyOptions& options);

} // namespace peano::product
