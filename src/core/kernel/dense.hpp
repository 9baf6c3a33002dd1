// Operations on large dense matrices. They are cut into tiles by their shapes alone, so the bits
// do not depend on the threads.
#pragma once

#include "core/base/numbers.hpp"

#include <functional>

namespace peano::kernel {

/// A view of elements that are `down` apart in a column, and `across` apart in a row.
struct Strided {
    double* data = nullptr;
    size_t rows = 0;
    size_t cols = 0;
    size_t across = rows;
    size_t down = 1;

    double& operator()(size_t row, size_t col) const { return data[row * down + col * across]; }

    [[nodiscard]] Strided part(size_t row, size_t col, size_t height, size_t width) const {
        return {data + row * down + col * across, height, width, across, down};
    }
    [[nodiscard]] Strided row_range(size_t first, size_t count) const {
        return part(first, 0, count, cols);
    }
    [[nodiscard]] Strided col_range(size_t first, size_t count) const {
        return part(0, first, rows, count);
    }
    [[nodiscard]] Strided transposed() const { return {data, cols, rows, down, across}; }
};

/// A square matrix of which only one triangle is read.
struct Triangle {
    Strided square;
    bool lower = true;
    bool unit_diagonal = false;

    [[nodiscard]] Triangle transposed() const {
        return {square.transposed(), !lower, unit_diagonal};
    }
};

/// Calls `task` for 0 .. count-1, in any order and on any threads. `work` is in nanoseconds.
using Parallel =
    std::function<void(size_t count, double work, const std::function<void(size_t)>& task)>;

enum class Result { whole, lower };

/// C = alpha A B + beta C.
void multiply(const Parallel& parallel, double alpha, Strided a, Strided b, double beta, Strided c,
              Result result = Result::whole);

/// B = T B.
void multiply(const Parallel& parallel, Triangle t, Strided b);

/// B = T^-1 B.
void solve(const Parallel& parallel, Triangle t, Strided b);

/// y = alpha A x + beta y, for single columns x and y, on this thread.
void multiply_vector(double alpha, Strided a, Strided x, double beta, Strided y);

/// y = A x, for a symmetric A whose lower triangle is stored by columns.
void multiply_symmetric(const Parallel& parallel, Strided a, const double* x, double* y);

/// Copies the lower triangle to the upper.
void mirror_lower(const Parallel& parallel, Strided a);

} // namespace peano::kernel
