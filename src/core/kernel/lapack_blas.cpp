// The BLAS under our copy of LAPACK. These symbols are hidden like LAPACK's own, so a host's BLAS
// is neither used nor replaced. The light routines come from BLIS as they are.
//
// LAPACK's routines own nothing, so an exception may pass through them.
#include "core/kernel/lapack_blas.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"

#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

namespace peano::kernel {
namespace {

void one_by_one(size_t count, double /*work*/, const std::function<void(size_t)>& task) {
    for (size_t index = 0; index < count; ++index) {
        task(index);
    }
}

thread_local const Parallel* blas_threads = nullptr;

const Parallel& threads_now() {
    static const Parallel serial = one_by_one;
    return blas_threads != nullptr ? *blas_threads : serial;
}

bool is(const char* option, char letter) {
    return (*option & ~0x20) == letter;
}

size_t size_of(const int* count) {
    return static_cast<size_t>(*count);
}

/// op(A), of `rows` x `cols`.
Strided operand(double* a, const int* stride, const int* rows, const int* cols,
                const char* transpose = "N") {
    const Strided plain{a, size_of(rows), size_of(cols), size_of(stride)};
    return is(transpose, 'N') ? plain : Strided{a, plain.rows, plain.cols, 1, plain.across};
}

Strided column(double* x, const int* step, size_t length) {
    return {x, length, 1, 1, size_of(step)};
}

void copy_elements(Strided from, double factor, Strided to) {
    for (size_t col = 0; col < from.cols; ++col) {
        for (size_t row = 0; row < from.rows; ++row) {
            to(row, col) = factor * from(row, col);
        }
    }
}

/// The triangle comes to the left of B, by transposing both if need be.
void triangular(void (*apply)(const Parallel&, Triangle, Strided), const char* side,
                const char* triangle, const char* transpose, const char* diagonal, double alpha,
                double* a, const int* lda, Strided b) {
    const bool left = is(side, 'L');
    const size_t size = left ? b.rows : b.cols;
    const Triangle t{{a, size, size, size_of(lda)}, is(triangle, 'L'), is(diagonal, 'U')};
    if (alpha != 1) {
        copy_elements(b, alpha, b);
    }
    apply(threads_now(), is(transpose, 'N') == left ? t : t.transposed(),
          left ? b : b.transposed());
}

} // namespace

BlasThreads::BlasThreads(const Parallel& parallel)
    : outer_(std::exchange(blas_threads, &parallel)) {}

BlasThreads::~BlasThreads() {
    blas_threads = outer_;
}

extern "C" {

void dgemm_(const char* transpose_a, const char* transpose_b, const int* m, const int* n,
            const int* k, const double* alpha, double* a, const int* lda, double* b, const int* ldb,
            const double* beta, double* c, const int* ldc) {
    multiply(threads_now(), *alpha, operand(a, lda, m, k, transpose_a),
             operand(b, ldb, k, n, transpose_b), *beta, operand(c, ldc, m, n));
}

void dgemv_(const char* transpose, const int* m, const int* n, const double* alpha, double* a,
            const int* lda, double* x, const int* x_step, const double* beta, double* y,
            const int* y_step) {
    const Strided plain = operand(a, lda, m, n);
    const Strided used = is(transpose, 'N') ? plain : plain.transposed();
    if (*m != 0 && *n != 0) {
        multiply_vector(*alpha, used, column(x, x_step, used.cols), *beta,
                        column(y, y_step, used.rows));
    }
}

// As one product of twice the depth, which passes over C once.
void dsyr2k_(const char* triangle, const char* transpose, const int* n, const int* k,
             const double* alpha, double* a, const int* lda, double* b, const int* ldb,
             const double* beta, double* c, const int* ldc) {
    const size_t depth = size_of(k);
    std::vector<double> room(3 * depth * size_of(n));
    const Strided aba{room.data(), size_of(n), 3 * depth};
    copy_elements(operand(a, lda, n, k, transpose), 1, aba.col_range(0, depth));
    copy_elements(operand(b, ldb, n, k, transpose), 1, aba.col_range(depth, depth));
    copy_elements(aba.col_range(0, depth), 1, aba.col_range(2 * depth, depth));
    multiply(threads_now(), *alpha, aba.col_range(0, 2 * depth),
             aba.col_range(depth, 2 * depth).transposed(), *beta,
             operand(c, ldc, n, n, is(triangle, 'L') ? "N" : "T"), Result::lower);
}

// A is one of LAPACK's small diagonal blocks.
void dsymm_(const char* side, const char* triangle, const int* m, const int* n, const double* alpha,
            double* a, const int* lda, double* b, const int* ldb, const double* beta, double* c,
            const int* ldc) {
    const bool left = is(side, 'L');
    const int* const size = left ? m : n;
    std::vector<double> room(size_of(size) * size_of(size));
    const Strided full{room.data(), size_of(size), size_of(size)};
    copy_elements(operand(a, lda, size, size, is(triangle, 'L') ? "N" : "T"), 1, full);
    mirror_lower(one_by_one, full);
    const Strided other = operand(b, ldb, m, n);
    multiply(threads_now(), *alpha, left ? full : other, left ? other : full, *beta,
             operand(c, ldc, m, n));
}

void dtrsm_(const char* side, const char* triangle, const char* transpose, const char* diagonal,
            const int* m, const int* n, const double* alpha, double* a, const int* lda, double* b,
            const int* ldb) {
    triangular(solve, side, triangle, transpose, diagonal, *alpha, a, lda, operand(b, ldb, m, n));
}

void dtrmm_(const char* side, const char* triangle, const char* transpose, const char* diagonal,
            const int* m, const int* n, const double* alpha, double* a, const int* lda, double* b,
            const int* ldb) {
    triangular(multiply, side, triangle, transpose, diagonal, *alpha, a, lda,
               operand(b, ldb, m, n));
}

// Half of the flops of the reduction to tridiagonal form are here, and always in this one form.
void dsymv_(const char* triangle, const int* n, const double* alpha, double* a, const int* lda,
            const double* x, const int* x_step, const double* beta, double* y, const int* y_step) {
    if (!is(triangle, 'L') || *x_step != 1 || *y_step != 1 || *beta != 0) {
        throw std::logic_error("LAPACK calls dsymv in a form that is not provided");
    }
    multiply_symmetric(threads_now(), operand(a, lda, n, n), x, y);
    scale(*alpha, y, y, size_of(n));
}

// LAPACK's own block sizes are too small for today's kernels. The other answers are its own.
int ilaenv_(const int* question, const char* routine, const char* /*options*/, const int* n,
            const int* /*second*/, const int* /*third*/, const int* /*fourth*/, size_t length,
            size_t /*options_length*/) {
    constexpr int block_size = 1;
    constexpr int least_block_size = 2;
    constexpr int unblocked_up_to = 3;
    constexpr int smallest_subproblem = 9;
    switch (*question) {
    case block_size:
        return std::string_view(routine, length) == "DSYTRD" || *n < tuning::wide_panels_from
                   ? tuning::narrow_panel
                   : tuning::wide_panel;
    case least_block_size: return 2;
    case unblocked_up_to: return tuning::narrow_panel;
    case smallest_subproblem: return 25;
    default: return 1;
    }
}

// LAPACK's own would stop the process.
void xerbla_(const char* routine, const int* argument, size_t length) {
    throw std::logic_error("LAPACK's " + std::string(routine, length) + " refuses its argument " +
                           std::to_string(*argument));
}

} // extern "C"

} // namespace peano::kernel
