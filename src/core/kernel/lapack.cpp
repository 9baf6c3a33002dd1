#include "core/kernel/lapack.hpp"

#include "core/base/format.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/lapack_blas.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <cmath>

// Fortran passes the length of each string after the other arguments.
extern "C" {
void ilaver_(int* major, int* minor, int* patch);
void dpotf2_(const char* triangle, const int* n, double* a, const int* lda, int* status, size_t);
void dtrti2_(const char* triangle, const char* diagonal, const int* n, double* a, const int* lda,
             int* status, size_t, size_t);
void dpttrf_(const int* n, double* diagonal, double* beside, int* status);
void dbdsqr_(const char* triangle, const int* n, const int* right_cols, const int* left_rows,
             const int* other_cols, double* diagonal, double* beside, double* right,
             const int* ld_right, double* left, const int* ld_left, double* other,
             const int* ld_other, double* work, int* status, size_t);
void dlarft_(const char* direction, const char* storage, const int* n, const int* k, double* v,
             const int* ldv, const double* tau, double* t, const int* ldt, size_t, size_t);
void dsytrd_(const char* triangle, const int* n, double* a, const int* lda, double* diagonal,
             double* beside, double* tau, double* work, const int* room, int* status, size_t);
void dstedc_(const char* vectors, const int* n, double* diagonal, double* beside, double* z,
             const int* ldz, double* work, const int* room, int* indices, const int* index_room,
             int* status, size_t);
void dormtr_(const char* side, const char* triangle, const char* transpose, const int* m,
             const int* n, double* a, const int* lda, const double* tau, double* c, const int* ldc,
             double* work, const int* room, int* status, size_t, size_t, size_t);

// With each imaginary part after its real part, the complex routines have the same arguments.
decltype(dpotf2_) zpotf2_;
decltype(dtrti2_) ztrti2_;
decltype(dlarft_) zlarft_;
decltype(dsytrd_) zhetrd_;
decltype(dormtr_) zunmtr_;
}

namespace peano::kernel {
namespace {

/// A count that Fortran can take, until the end of the call.
struct Count {
    explicit Count(size_t count) : value(static_cast<int>(count)) {}
    operator const int*() const { return &value; }
    int value;
};

void require_success(int status, std::string_view routine) {
    if (status != 0) {
        throw Error(fmt::format("LAPACK's {} failed with status {}", routine, status));
    }
}

/// B -= A, where A lies by rows and B by columns.
void subtract(const Parallel& parallel, Strided a, Strided b) {
    constexpr size_t width = 32;
    const double work = 2 * machine::element_ns * to_double(a.planes * a.rows * a.cols);
    parallel(divide_up(a.cols, width), work, [&](size_t part) {
        for (size_t row = 0; row < a.rows; ++row) {
            for (size_t col = part * width; col < std::min(a.cols, (part + 1) * width); ++col) {
                for (size_t plane = 0; plane < a.planes; ++plane) {
                    b(row, col, plane) -= a(row, col, plane);
                }
            }
        }
    });
}

/// C = Q C, where Q is the product of the reflectors that lie below the diagonal of V. A panel of
/// them is I - V T V'. LAPACK's routine has narrower panels, and copies on one thread.
void reflect(const Parallel& parallel, Strided v, const double* tau, Strided c, double* work) {
    constexpr size_t width = tuning::wide_panel;
    const size_t panels = divide_up(v.cols, width);
    const auto panel = [&](size_t at) {
        const size_t first = at * width;
        const size_t size = std::min(width, v.cols - first);
        return std::pair(v.part(first, first, v.rows - first, size),
                         Strided{work + v.planes * width * first, size, size, size, 1, v.planes});
    };
    const double ns = machine::reduction_flop_ns * to_double(v.rows * v.cols * width);
    parallel(panels, ns, [&](size_t at) {
        const auto [part, t] = panel(at);
        for (size_t col = 0; col < part.cols; ++col) {
            std::fill_n(&part(0, col), v.planes * (col + 1), 0.0);
            part(col, col) = 1;
        }
        const Parallel alone = one_by_one;
        const BlasThreads threads(alone);
        (v.planes == 2 ? zlarft_ : dlarft_)("F", "C", Count(part.rows), Count(part.cols), part.data,
                                            Count(part.across), tau + v.planes * at * width, t.data,
                                            Count(t.across), 1, 1);
    });
    for (size_t at = panels; at-- > 0;) {
        const auto [part, t] = panel(at);
        const Strided rows = c.row_range(at * width, part.rows);
        const Strided w{work + v.planes * width * v.cols, t.rows, c.cols, t.rows, 1, v.planes};
        multiply(parallel, 1, part.adjoint(), rows, 0, w);
        multiply(parallel, Triangle{t, false}, w);
        multiply(parallel, -1, part, w, 1, rows);
    }
}

} // namespace

std::string lapack_version() {
    int major = 0;
    int minor = 0;
    int patch = 0;
    ilaver_(&major, &minor, &patch);
    return fmt::format("{}.{}.{}", major, minor, patch);
}

// By halves like dpotrf2, which would go on down to single elements.
bool factor_cholesky(const Parallel& parallel, Strided a) {
    if (a.rows <= 48) {
        const BlasThreads threads(parallel);
        int status = 0;
        (a.planes == 2 ? zpotf2_ : dpotf2_)("L", Count(a.rows), a.data, Count(a.across), &status,
                                            1);
        return status == 0;
    }
    const size_t half = round_up(a.rows / 2, 8);
    const size_t rest = a.rows - half;
    const Strided top = a.part(0, 0, half, half);
    const Strided below = a.part(half, 0, rest, half);
    const Strided corner = a.part(half, half, rest, rest);
    if (!factor_cholesky(parallel, top)) {
        return false;
    }
    solve(parallel, {top}, below.adjoint());
    multiply(parallel, -1, below, below.adjoint(), 1, corner, Result::lower);
    return factor_cholesky(parallel, corner);
}

bool invert_cholesky(Strided a) {
    int status = 0;
    (a.planes == 2 ? zpotf2_ : dpotf2_)("U", Count(a.rows), a.data, Count(a.across), &status, 1);
    if (status != 0) {
        return false;
    }
    (a.planes == 2 ? ztrti2_ : dtrti2_)("U", "N", Count(a.rows), a.data, Count(a.across), &status,
                                        1, 1);
    for (size_t col = 0; col + 1 < a.cols; ++col) {
        std::fill_n(&a(col + 1, col), a.planes * (a.rows - col - 1), 0.0);
    }
    return true;
}

// LAPACK's tridiagonal routines give all rows of the eigenvectors or none, at a cost of n^3. Its
// singular value decomposition can give one row, so the matrix is shifted to be B B', as in dpteqr.
TridiagonalSpectrum tridiagonal_spectrum(std::vector<double> diagonal, std::vector<double> beside) {
    const size_t n = diagonal.size();
    beside.resize(n);
    double shift = 0x1p-500;
    for (size_t k = 0; k < n; ++k) {
        shift = std::max(shift, 4 * (std::abs(diagonal[k]) + std::abs(beside[k])));
        if (!std::isfinite(diagonal[k] + beside[k] + shift)) {
            return {std::vector(n, HUGE_VAL), std::vector(n, 0.0)};
        }
    }
    for (double& element : diagonal) {
        element += shift;
    }
    int status = 0;
    dpttrf_(Count(n), diagonal.data(), beside.data(), &status);
    require_success(status, "dpttrf");
    for (size_t k = 0; k < n; ++k) {
        diagonal[k] = std::sqrt(diagonal[k]);
        beside[k] *= diagonal[k];
    }
    std::vector<double> row(n);
    std::vector<double> work(4 * n);
    row[0] = 1;
    const Count one(1);
    dbdsqr_("L", Count(n), Count(0), one, Count(0), diagonal.data(), beside.data(), nullptr, one,
            row.data(), one, nullptr, one, work.data(), &status, 1);
    require_success(status, "dbdsqr");
    for (double& value : diagonal) {
        value = value * value - shift;
    }
    return {{diagonal.rbegin(), diagonal.rend()}, {row.rbegin(), row.rend()}};
}

SmallSpectrum small_spectrum(Strided a) {
    const size_t n = a.rows;
    const Parallel parallel = one_by_one;
    std::vector<double> vectors(a.planes * n * n);
    std::vector<double> work(Eigenproblem::workspace(n));
    Eigenproblem problem(parallel, a, {vectors.data(), n, n, n, 1, a.planes}, work.data());
    problem.take_vectors(0, n, work.data());
    return {problem.values(), std::move(vectors)};
}

// By halves, in the flops of dsygst, so that all products are large enough to share. For a small
// matrix, twice those flops take less time.
void reduce_by_factor(const Parallel& parallel, Strided a, Strided l) {
    if (a.rows <= tuning::wide_panel) {
        mirror_lower(parallel, a);
        solve(parallel, {l}, a);
        solve(parallel, {l}, a.adjoint());
        return;
    }
    const size_t half = round_up(a.rows / 2, tuning::dense_tile_multiple);
    const size_t rest = a.rows - half;
    const Strided top = a.part(0, 0, half, half);
    const Strided below = a.part(half, 0, rest, half);
    const Strided corner = a.part(half, half, rest, rest);
    const Strided l_below = l.part(half, 0, rest, half);
    const Strided l_corner = l.part(half, half, rest, rest);
    reduce_by_factor(parallel, top, l.part(0, 0, half, half));
    mirror_lower(parallel, top);
    solve(parallel, {l.part(0, 0, half, half)}, below.adjoint());
    // T = L21 A11 / 2, in the unused upper part of A
    const Strided t = a.part(0, half, half, rest).transposed();
    multiply(parallel, 0.5, l_below, top, 0, t);
    subtract(parallel, t, below);
    multiply(parallel, -1, below, l_below.adjoint(), 1, corner, Result::lower);
    multiply(parallel, -1, l_below, below.adjoint(), 1, corner, Result::lower);
    subtract(parallel, t, below);
    solve(parallel, {l_corner}, below);
    reduce_by_factor(parallel, corner, l_corner);
}

Eigenproblem::Eigenproblem(const Parallel& parallel, Strided a, Strided vectors, double* work)
    : parallel_(&parallel), a_(a), vectors_(vectors), values_(a.rows),
      reflectors_(a.planes * a.rows) {
    const BlasThreads threads(parallel);
    const Count n(a.rows);
    const Count room(workspace(a.rows));
    std::vector<double> beside(a.rows);
    std::vector<int> indices(3 + 5 * a.rows);
    int status = 0;
    (a.planes == 2 ? zhetrd_ : dsytrd_)("L", n, a.data, Count(a.across), values_.data(),
                                        beside.data(), reflectors_.data(), work,
                                        Count(workspace(a.rows) / a.planes), &status, 1);
    require_success(status, "reduction to tridiagonal form");
    // That form is real, and so are its vectors. They fill the first half of complex columns.
    dstedc_("I", n, values_.data(), beside.data(), vectors.data, Count(a.planes * vectors.across),
            work, room, indices.data(), Count(indices.size()), &status, 1);
    require_success(status, "dstedc");
}

Strided Eigenproblem::take_vectors(size_t first, size_t count, double* work) {
    const BlasThreads threads(*parallel_);
    const Strided taken = vectors_.col_range(first, count);
    for (size_t col = 0; taken.planes == 2 && col < count; ++col) {
        const double* const real_parts = &taken(0, col);
        for (size_t row = taken.rows; row-- > 0;) {
            taken(row, col) = real_parts[row];
            taken(row, col, 1) = 0;
        }
    }
    if (const size_t below = a_.rows - 1; a_.rows >= tuning::wide_panels_from) {
        reflect(*parallel_, a_.part(1, 0, below, below), reflectors_.data(),
                taken.row_range(1, below), work);
        return taken;
    }
    int status = 0;
    (a_.planes == 2 ? zunmtr_ : dormtr_)(
        "L", "L", "N", Count(a_.rows), Count(count), a_.data, Count(a_.across), reflectors_.data(),
        taken.data, Count(taken.across), work, Count(vector_workspace(a_.rows) / a_.planes),
        &status, 1, 1, 1);
    require_success(status, "transformation of the vectors");
    return taken;
}

} // namespace peano::kernel
