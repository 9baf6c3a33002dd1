// The BLAS under our copy of LAPACK. These symbols are hidden like LAPACK's own, so a host's BLAS
// is neither used nor replaced. The light routines come from BLIS as they are.
//
// LAPACK's routines own nothing, so an exception may pass through them.
#include "core/kernel/lapack_blas.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"

#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

namespace peano::kernel {
namespace {

// Fortran passes everything by its address.
using Letter = const char*;
using Size = const int*;
using Numbers = double*;

bool is(Letter option, char letter) {
    return (*option & ~0x20) == letter;
}

size_t size_of(Size count) {
    return static_cast<size_t>(*count);
}

/// op(A), of `rows` x `cols`.
Strided operand(size_t planes, double* a, Size stride, Size rows, Size cols,
                Letter transpose = "N") {
    if (is(transpose, 'N')) {
        return {a, size_of(rows), size_of(cols), size_of(stride), 1, planes};
    }
    return {a, size_of(rows), size_of(cols), 1, size_of(stride), planes, is(transpose, 'C')};
}

/// LAPACK scales whole matrices only by real numbers.
double real_factor(size_t planes, const double* factor) {
    if (planes == 2 && factor[1] != 0) {
        throw std::logic_error("LAPACK scales a matrix by a complex number, which is not provided");
    }
    return *factor;
}

// The routines that follow serve real numbers with one plane, and complex ones with two.

template <size_t planes>
void gemm(Letter transpose_a, Letter transpose_b, Size m, Size n, Size k, const double* alpha,
          double* a, Size lda, double* b, Size ldb, const double* beta, double* c, Size ldc) {
    multiply(threads_now(), real_factor(planes, alpha), operand(planes, a, lda, m, k, transpose_a),
             operand(planes, b, ldb, k, n, transpose_b), real_factor(planes, beta),
             operand(planes, c, ldc, m, n));
}

/// As one product of twice the depth, which passes over C once.
template <size_t planes>
void her2k(Letter triangle, Letter transpose, Size n, Size k, const double* alpha, double* a,
           Size lda, double* b, Size ldb, const double* beta, double* c, Size ldc) {
    const size_t depth = size_of(k);
    // NOLINTNEXTLINE(*-c-arrays)
    const auto room = std::make_unique_for_overwrite<double[]>(3 * planes * depth * size_of(n));
    const Strided aba{room.get(), size_of(n), 3 * depth, size_of(n), 1, planes};
    threads_now()(3, machine::element_ns * to_double(6 * depth * size_of(n)), [&](size_t part) {
        copy(1, operand(planes, part == 1 ? b : a, part == 1 ? ldb : lda, n, k, transpose),
             aba.col_range(part * depth, depth));
    });
    multiply(threads_now(), real_factor(planes, alpha), aba.col_range(0, 2 * depth),
             aba.col_range(depth, 2 * depth).adjoint(), *beta,
             operand(planes, c, ldc, n, n, is(triangle, 'L') ? "N" : "C"), Result::lower);
}

/// The triangle comes to the left of B, by taking the adjoints of both if need be.
template <size_t planes, void (*apply)(const Parallel&, Triangle, Strided)>
void triangular(Letter side, Letter triangle, Letter transpose, Letter diagonal, Size m, Size n,
                const double* alpha, double* a, Size lda, double* b, Size ldb) {
    const bool left = is(side, 'L');
    const Size size = left ? m : n;
    const Triangle t{operand(planes, a, lda, size, size, transpose),
                     is(triangle, 'L') == is(transpose, 'N'), is(diagonal, 'U')};
    const Strided other = operand(planes, b, ldb, m, n);
    if (real_factor(planes, alpha) != 1) {
        copy(*alpha, other, other);
    }
    apply(threads_now(), left ? t : t.adjoint(), left ? other : other.adjoint());
}

template <size_t planes>
constexpr auto trsm = triangular<planes, solve>;
template <size_t planes>
constexpr auto trmm = triangular<planes, multiply>;

/// Half of the flops of the reduction to tridiagonal form are here, and always in this one form.
template <size_t planes>
void hemv(Letter triangle, Size n, const double* alpha, double* a, Size lda, const double* x,
          Size x_step, const double* beta, double* y, Size y_step) {
    if (!is(triangle, 'L') || *x_step != 1 || *y_step != 1 || real_factor(planes, beta) != 0) {
        throw std::logic_error("LAPACK calls symv or hemv in a form that is not provided");
    }
    multiply_hermitian(threads_now(), operand(planes, a, lda, n, n), x, y);
    if constexpr (planes == 1) {
        scale(*alpha, y, y, size_of(n));
    } else {
        for (double* const end = y + 2 * size_of(n); y != end; y += 2) {
            y[1] =
                alpha[0] * y[1] + alpha[1] * std::exchange(y[0], alpha[0] * y[0] - alpha[1] * y[1]);
        }
    }
}

/// The n elements of a vector that lie `step` apart.
template <class Number>
struct Stepped {
    Number* first;
    size_t n, step;

    Stepped(Number* given, Size length, Size apart)
        : first(given), n(size_of(length)), step(size_of(apart)) {}

    Number& operator[](size_t at) const { return first[at * step]; }

    /// For the one that runs along the columns of a matrix.
    [[nodiscard]] double* contiguous(size_t from = 0) const {
        if (step != 1) {
            throw std::logic_error("LAPACK spreads out a vector in a way that is not provided");
        }
        return reinterpret_cast<double*>(first + from);
    }
};

double* column_of(Complex* a, Size stride, size_t col, size_t row = 0) {
    return reinterpret_cast<double*>(a + col * size_of(stride) + row);
}

} // namespace

extern "C" {

// Fortran's two names for a routine above, with these of its arguments.
// NOLINTBEGIN(bugprone-macro-parentheses): the routine is a template's name
#define PEANO_BLAS_PAIR(real_name, complex_name, routine, parameters, arguments)                   \
    void real_name parameters {                                                                    \
        routine<1> arguments;                                                                      \
    }                                                                                              \
    void complex_name parameters {                                                                 \
        routine<2> arguments;                                                                      \
    }
// NOLINTEND(bugprone-macro-parentheses)

PEANO_BLAS_PAIR(dgemm_, zgemm_, gemm,
                (Letter transpose_a, Letter transpose_b, Size m, Size n, Size k, Numbers alpha,
                 Numbers a, Size lda, Numbers b, Size ldb, Numbers beta, Numbers c, Size ldc),
                (transpose_a, transpose_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc))
PEANO_BLAS_PAIR(dsyr2k_, zher2k_, her2k,
                (Letter triangle, Letter transpose, Size n, Size k, Numbers alpha, Numbers a,
                 Size lda, Numbers b, Size ldb, Numbers beta, Numbers c, Size ldc),
                (triangle, transpose, n, k, alpha, a, lda, b, ldb, beta, c, ldc))
PEANO_BLAS_PAIR(dtrsm_, ztrsm_, trsm,
                (Letter side, Letter triangle, Letter transpose, Letter diagonal, Size m, Size n,
                 Numbers alpha, Numbers a, Size lda, Numbers b, Size ldb),
                (side, triangle, transpose, diagonal, m, n, alpha, a, lda, b, ldb))
PEANO_BLAS_PAIR(dtrmm_, ztrmm_, trmm,
                (Letter side, Letter triangle, Letter transpose, Letter diagonal, Size m, Size n,
                 Numbers alpha, Numbers a, Size lda, Numbers b, Size ldb),
                (side, triangle, transpose, diagonal, m, n, alpha, a, lda, b, ldb))
PEANO_BLAS_PAIR(dsymv_, zhemv_, hemv,
                (Letter triangle, Size n, Numbers alpha, Numbers a, Size lda, Numbers x,
                 Size x_step, Numbers beta, Numbers y, Size y_step),
                (triangle, n, alpha, a, lda, x, x_step, beta, y, y_step))

// For vectors, BLIS has only portable complex loops, and a set of small matrices spends a third of
// its time here. BLIS defines the real and the complex routine of a name in one object, so we
// define both.

void dgemv_(Letter transpose, Size m, Size n, const double* alpha, double* a, Size lda, double* x,
            Size x_step, const double* beta, double* y, Size y_step) {
    const Strided plain = operand(1, a, lda, m, n);
    const Strided used = is(transpose, 'N') ? plain : plain.transposed();
    if (*m != 0 && *n != 0) {
        multiply_vector(*alpha, used, {x, used.cols, 1, 1, size_of(x_step)}, *beta,
                        {y, used.rows, 1, 1, size_of(y_step)});
    }
}

void zgemv_(Letter transpose, Size m, Size n, const Complex* alpha, Complex* a, Size lda,
            Complex* x_first, Size x_step, const Complex* beta, Complex* y_first, Size y_step) {
    if (*m == 0 || *n == 0) {
        return;
    }
    const bool plain = is(transpose, 'N');
    const Stepped x(x_first, plain ? n : m, x_step);
    const Stepped y(y_first, plain ? m : n, y_step);
    for (size_t at = 0; *beta != 1.0 && at < y.n; ++at) {
        y[at] = *beta == 0.0 ? 0 : *beta * y[at];
    }
    if (plain) {
        for (size_t col = 0; col < x.n; col += 2) {
            const size_t next = std::min(col + 1, x.n - 1);
            add_complex(*alpha * x[col], column_of(a, lda, col), next == col ? 0 : *alpha * x[next],
                        column_of(a, lda, next), y.contiguous(), y.n);
        }
    } else if (is(transpose, 'C')) {
        for (size_t col = 0; col < y.n; ++col) {
            y[col] += *alpha * complex_dot(column_of(a, lda, col), x.contiguous(), x.n);
        }
    } else {
        for (size_t at = 0; at < y.n * x.n; ++at) {
            y[at / x.n] += *alpha * a[at / x.n * size_of(lda) + at % x.n] * x[at % x.n];
        }
    }
}

void dger_(Size m, Size n, const double* alpha, double* x_first, Size x_step, double* y_first,
           Size y_step, double* a, Size lda) {
    const Stepped x(x_first, m, x_step);
    const Stepped y(y_first, n, y_step);
    for (size_t col = 0; col < y.n; ++col, a += *lda) {
        add(1, a, *alpha * y[col], x.contiguous(), a, x.n);
    }
}

void zgerc_(Size m, Size n, const Complex* alpha, Complex* x_first, Size x_step, Complex* y_first,
            Size y_step, Complex* a, Size lda) {
    const Stepped x(x_first, m, x_step);
    const Stepped y(y_first, n, y_step);
    for (size_t col = 0; col < y.n; ++col) {
        add_complex(*alpha * conj(y[col]), x.contiguous(), 0, x.contiguous(),
                    column_of(a, lda, col), x.n);
    }
}

void zher2_(Letter triangle, Size n, const Complex* alpha, Complex* x_first, Size x_step,
            Complex* y_first, Size y_step, Complex* a, Size lda) {
    if (*triangle != 'L') {
        throw std::logic_error("LAPACK calls zher2 in a form that is not provided");
    }
    const Stepped x(x_first, n, x_step);
    const Stepped y(y_first, n, y_step);
    for (size_t col = 0; col < x.n; ++col) {
        double* const diagonal = column_of(a, lda, col, col);
        add_complex(*alpha * conj(y[col]), x.contiguous(col), conj(*alpha * x[col]),
                    y.contiguous(col), diagonal, x.n - col);
        diagonal[1] = 0;
    }
}

// LAPACK's own would bring tables for all its routines.
int ilaenv_(Size question) {
    constexpr int block_size = 1;
    constexpr int least_block_size = 2;
    constexpr int unblocked_up_to = 3;
    constexpr int smallest_subproblem = 9;
    switch (*question) {
    case block_size:
    case unblocked_up_to: return tuning::narrow_panel;
    case least_block_size: return 2;
    case smallest_subproblem: return 25;
    default: return 1;
    }
}

// LAPACK's own would stop the process.
void xerbla_(Letter routine, Size argument, size_t length) {
    throw std::logic_error("LAPACK's " + std::string(routine, length) + " refuses its argument " +
                           std::to_string(*argument));
}

} // extern "C"

std::array<void (*)(), 4> blas_routines() {
    using Any = void (*)();
    return {reinterpret_cast<Any>(dgemm_), reinterpret_cast<Any>(dgemv_),
            reinterpret_cast<Any>(zgemm_), reinterpret_cast<Any>(zgemv_)};
}

} // namespace peano::kernel
