// Loops over the elements of blocks, built for each width of vector. They give the same bits with
// all: sums run in eight lanes, and no multiply is fused with an add.
#pragma once

#include "core/base/complex.hpp"

#include <span>

namespace peano::kernel {

double dot(const double* x, const double* y, size_t count);
double squared_distance(const double* x, const double* y, size_t count);

/// `to` may be `x`.
void scale(double alpha, const double* x, double* to, size_t count);
void add(double alpha, const double* x, double beta, const double* y, double* to, size_t count);

/// Some columns of the lower triangle of a Hermitian A, with the parts of x and y that belong to
/// their rows and to the columns themselves. Those are the same if they start on the diagonal.
struct LowerColumns {
    const double* a;
    size_t stride, size, width;
    const double *x_down, *x_across;
    double *y_down, *y_across;
};

/// y += A x, as far as these real columns give it.
void add_symmetric(LowerColumns columns);

/// Likewise for complex ones. Each imaginary part follows its real part.
void add_hermitian(LowerColumns columns);

/// `to` += alpha x + beta y, for `count` complex numbers that are stored likewise.
void add_complex(Complex alpha, const double* x, Complex beta, const double* y, double* to,
                 size_t count);

/// The sum of the conjugate of x times y.
Complex complex_dot(const double* x, const double* y, size_t count);

/// For each of the points, the sum of coefficient k times its power k.
void sum_powers(std::span<const double> coefficients, std::span<const Complex> points,
                std::span<Complex> sums);

/// `to` becomes the `height` x `width` transpose of `from`.
void transpose(const double* from, size_t height, size_t width, double* to);

} // namespace peano::kernel
