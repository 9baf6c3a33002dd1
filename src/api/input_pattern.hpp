#pragma once

#include "api/access.hpp"

namespace peano::api {

/// Every element that H or S stores, zeros included, and its mirror image. A missing S is the
/// identity. The list is in order, and each rank has the part for the `rows` that it holds.
matrix::Positions input_pattern(const Runtime& runtime, const Matrix& h, const Matrix* s,
                                const matrix::Partition& rows);

/// A matrix that stores exactly the `pattern`, with the values of A. Its rows get the origins of
/// H, or else those of S.
Matrix on_pattern(const Runtime& runtime, const matrix::SparseMatrix& a,
                  const matrix::Positions& pattern, const Matrix& h, const Matrix* s);

} // namespace peano::api
