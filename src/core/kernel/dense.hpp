// Operations on large dense matrices. They are cut into tiles by their shapes alone, so the bits
// do not depend on the threads.
#pragma once

#include "core/base/parallel.hpp"

namespace peano::kernel {

/// A view of elements that are `down` apart in a column, and `across` apart in a row. With two
/// `planes` they are complex, and each imaginary part follows its real part, as LAPACK has it. All
/// the matrices of one operation have the same planes.
template <class Real>
struct StridedOf {
    Real* data = nullptr;
    size_t rows = 0;
    size_t cols = 0;
    size_t across = rows;
    size_t down = 1;
    size_t planes = 1;
    bool conjugated = false; ///< Whether the view shows the conjugates of what is stored.

    /// As it is stored: the real part, or with `plane` 1 the imaginary part.
    Real& operator()(size_t row, size_t col, size_t plane = 0) const {
        return data[planes * (row * down + col * across) + plane];
    }

    [[nodiscard]] StridedOf part(size_t row, size_t col, size_t height, size_t width) const {
        return {data + planes * (row * down + col * across),
                height,
                width,
                across,
                down,
                planes,
                conjugated};
    }
    [[nodiscard]] StridedOf row_range(size_t first, size_t count) const {
        return part(first, 0, count, cols);
    }
    [[nodiscard]] StridedOf col_range(size_t first, size_t count) const {
        return part(0, first, rows, count);
    }
    [[nodiscard]] StridedOf transposed() const {
        return {data, cols, rows, down, across, planes, conjugated};
    }
    [[nodiscard]] StridedOf adjoint() const {
        return {data, cols, rows, down, across, planes, !conjugated};
    }
};

using Strided = StridedOf<double>;

/// A square matrix of which only one triangle is read.
struct Triangle {
    Strided square;
    bool lower = true;
    bool unit_diagonal = false;

    [[nodiscard]] Triangle adjoint() const { return {square.adjoint(), !lower, unit_diagonal}; }
};

enum class Result { whole, lower };

/// C = alpha A B + beta C.
void multiply(const Parallel& parallel, double alpha, Strided a, Strided b, double beta, Strided c,
              Result result = Result::whole);

void multiply(const Parallel& parallel, double alpha, StridedOf<float> a, StridedOf<float> b,
              double beta, StridedOf<float> c, Result result = Result::whole);

/// B = T B.
void multiply(const Parallel& parallel, Triangle t, Strided b);

/// B = T^-1 B, for a T whose diagonal is real.
void solve(const Parallel& parallel, Triangle t, Strided b);

/// B = alpha A.
void copy(double alpha, Strided a, Strided b, const Parallel& parallel = one_by_one);

/// y = alpha A x + beta y, for a real A and single columns x and y, on this thread.
void multiply_vector(double alpha, Strided a, Strided x, double beta, Strided y);

/// y = A x, for a Hermitian A whose lower triangle is stored by columns.
void multiply_hermitian(const Parallel& parallel, Strided a, const double* x, double* y);

/// Makes A Hermitian, from its lower triangle.
void mirror_lower(const Parallel& parallel, Strided a);
void mirror_lower(const Parallel& parallel, StridedOf<float> a);

} // namespace peano::kernel
