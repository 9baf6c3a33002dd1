#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

struct Result {
    SparseMatrix c;
    MultiplyReport report;
};

/// alpha op(A) op(B) + beta `given_addend`, as a new matrix with the rows of op(A). The arguments
/// have been checked.
Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& given_addend, const MultiplyOptions& options);

} // namespace peano::product
