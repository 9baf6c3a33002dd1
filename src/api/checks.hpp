// Arguments are checked once, here at the boundary. Each check throws an InputError.
#pragma once

#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::api {

void require_finite(Complex value, std::string_view what);

/// For a function that can give only real numbers.
void require_real(const matrix::Pattern& a);

/// Infinity is allowed.
void require_not_negative(double value, std::string_view what);

/// Finite, and not negative.
void require_amount(double value, std::string_view what);

/// What is given twice is summed, so the values can be checked only once they are in place.
void require_finite(matrix::Context& context, const matrix::SparseMatrix& a, std::string_view what);

/// `what` is "element" or "block".
void require_within(std::string_view what, size_t row, size_t col, size_t rows, size_t cols);

/// It is an Error if the `result` takes more `bytes` than a rank has room for.
void require_room(matrix::Context& context, std::string_view result, double bytes);

void require_square(const matrix::Pattern& a, std::string_view what);

/// The names are like "the rows of A".
void require_same(const matrix::Partition& one, std::string_view one_name,
                  const matrix::Partition& other, std::string_view other_name);

} // namespace peano::api
