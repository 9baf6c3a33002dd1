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

/// y += A x, as far as the first `width` columns of the lower triangle of the symmetric A give it.
void add_symmetric(const double* a, size_t stride, size_t size, size_t width, const double* x,
                   double* y);

/// Likewise for a Hermitian A. Each imaginary part follows its real part.
void add_hermitian(const double* a, size_t stride, size_t size, size_t width, const double* x,
                   double* y);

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
