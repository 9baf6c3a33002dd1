// C = A B for block-sparse matrices. A product, or term, is one block of A times one block of B.
//
// - The exact product does them all. It finds the pattern of C (symbolic.hpp), cuts the products
//   into leaves, which are boxes that fit the cache (sparse_plan.hpp), and runs the leaves.
// - The filtered product skips those whose norms multiply to less than a threshold. It sorts each
//   row by norm (sorted_rows.hpp), finds the pairs that pass (pair_finder.hpp), and sums them.
//   Blocks that are too small to be worth a product each are joined first (joining.hpp).
// - The direct product is the exact one without a plan, where that would have nothing to order.
#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

struct Result {
    SparseMatrix c;
    MultiplyReport report;
};

inline bool leaves_out(const MultiplyOptions& options) {
    return options.tolerance > 0 || options.filter;
}

inline bool reads_addend(const MultiplyOptions& options) {
    return options.beta != 0 || (options.filter && options.filter->keeps_pattern);
}

/// alpha op(A) op(B) + beta `given_addend`, as a new matrix with the rows of op(A). The arguments
/// have been checked. Here, `transpose_a` asks for the adjoint and `symmetric` promises a Hermitian
/// result, which for real matrices is the same.
Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& given_addend, MultiplyOptions options);

} // namespace peano::product
