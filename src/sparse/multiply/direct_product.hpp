// Products for which a plan would cost more than the arithmetic.
#pragma once

#include "sparse/multiply/sparse_product.hpp"

namespace peano::product {

/// A B, if the options ask for no more, and the plan would have nothing to order: the matrices are
/// one block each, or have short rows of 1 x 1 blocks. The bits are those of the planned product.
std::optional<Result> multiply_directly(Context& context, const SparseMatrix& a,
                                        const SparseMatrix& b, const MultiplyOptions& options);

} // namespace peano::product
