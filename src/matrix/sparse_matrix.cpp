#include "matrix/sparse_matrix.hpp"

namespace peano::matrix {

// Two columns at a time, which halves the strided reads.
void transpose_block(const double* __restrict from, size_t height, size_t width,
                     double* __restrict to) {
    size_t col = 0;
    for (; col + 2 <= width; col += 2) {
        for (size_t row = 0; row < height; ++row) {
            to[row + col * height] = from[col + row * width];
            to[row + (col + 1) * height] = from[col + 1 + row * width];
        }
    }
    for (size_t row = 0; col < width && row < height; ++row) {
        to[row + col * height] = from[col + row * width];
    }
}

} // namespace peano::matrix
