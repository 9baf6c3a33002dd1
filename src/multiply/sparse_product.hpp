#pragma once

#include "multiply/operand.hpp"

namespace peano::product {

struct Result {
    SparseMatrix c;
    MultiplyReport report;
};

/// alpha op(A) op(B) + beta `addend`, as a new matrix. The arguments have been checked.
Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& addend, const MultiplyOptions& options);

} // namespace peano::product
