// A matrix of single elements times a few vectors. The vectors lie row by row, and a complex row
// has all its real parts and then its imaginary parts. The bits are the same with any width of
// register.
#pragma once

#include "core/base/numbers.hpp"

#include <array>

namespace peano::kernel {

/// Some rows of a matrix.
struct CompressedRows {
    size_t first, end;
    const size_t* starts; ///< By the row's number, which is also its place in the vectors.
    const std::uint32_t* columns;
    const double* real;
    const double* imaginary; ///< Null for a real matrix.
};

/// Y = A X, where a row of X has `width` doubles.
void multiply_rows(CompressedRows a, size_t width, const double* x, double* y);

/// The next function takes so many doubles in a row: a cache line.
inline constexpr size_t recurrence_width = 8;

/// Y = factor (A - centre I) X - Y, in one pass. Returns the sums of all x x, and of all x y.
std::array<double, 2> recur_rows(CompressedRows a, double factor, double centre, const double* x,
                                 double* y);

} // namespace peano::kernel
