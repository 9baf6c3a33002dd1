#include "core/kernel/dense.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/blis_linkage.hpp"
#include "core/kernel/blis_setup.hpp"
#include "core/kernel/each_width.hpp"
#include "core/kernel/planar.hpp"
#include "core/kernel/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <vector>

namespace peano::kernel {
namespace {

// A static that another thread was initialising at a fork would stay locked in the child, whereas
// glibc runs an unfinished call_once again there.
//
// For AVX-512, BLIS has kernels only for large real products. Those for AVX2 serve for the rest.
BlisSetup dense_blis(bool is_large_and_real) {
    static std::once_flag made;
    static std::array<std::optional<BlisSetup>, 2> blis;
    start_blis();
    std::call_once(made, [] {
        blis[0].emplace(configuration_for(native_isa()));
        blis[1].emplace(configuration_for(std::min(native_isa(), Isa::avx2)));
    });
    return *blis[is_large_and_real ? 0 : 1];
}

/// The BLIS routine for numbers with these planes.
template <size_t planes>
auto routine(auto real, auto complex) {
    return std::get<planes - 1>(std::pair(real, complex));
}

template <size_t planes, class Real>
auto* numbers_at(Real* first) {
    using Pair = std::conditional_t<std::is_same_v<Real, float>, scomplex, dcomplex>;
    return reinterpret_cast<std::conditional_t<planes == 2, Pair, Real>*>(first);
}

/// A factor as the stored elements of the result need it.
template <class Real>
trans_t conjugation(StridedOf<Real> factor, StridedOf<Real> result) {
    return factor.conjugated != result.conjugated && factor.planes == 2 ? BLIS_CONJ_NO_TRANSPOSE
                                                                        : BLIS_NO_TRANSPOSE;
}

/// Equal parts of a length, but for the last.
struct Cuts {
    size_t length, step;

    Cuts(size_t whole, size_t longest)
        : length(whole),
          step(round_up(divide_up(whole, divide_up(whole, longest)), tuning::dense_tile_multiple)) {
    }

    [[nodiscard]] size_t count() const { return divide_up(length, step); }
    [[nodiscard]] size_t first(size_t part) const { return part * step; }
    [[nodiscard]] size_t size(size_t part) const { return std::min(step, length - first(part)); }
};

size_t tile_edge(size_t rows, size_t cols, Result result = Result::whole) {
    const double area = to_double(rows * cols) / (result == Result::lower ? 2 : 1);
    return std::clamp(static_cast<size_t>(std::sqrt(area / tuning::dense_tiles)),
                      std::min(rows, cols) <= tuning::thin_dense_tile ? tuning::thin_dense_tile
                                                                      : tuning::least_dense_tile,
                      tuning::largest_dense_tile);
}

template <class Real>
double work_of(StridedOf<Real> c, size_t depth) {
    return 2 * machine::flop_ns * to_double(c.rows * c.cols) *
           to_double(c.planes * c.planes * depth);
}

template <size_t planes, class Real>
void multiply_tile(double alpha, StridedOf<Real> a, StridedOf<Real> b, double beta,
                   StridedOf<Real> c, bool lower) {
    constexpr size_t precision = std::is_same_v<Real, double> ? 1 : 0;
    BlisSetup blis = dense_blis(
        planes == 1 && (precision == 1 || std::min(c.rows, c.cols) > tuning::thin_product));
    const BlisCall call;
    std::array<Real, 4> factors{static_cast<Real>(alpha), 0, static_cast<Real>(beta), 0};
    constexpr auto at = numbers_at<planes, Real>;
    if (lower) {
        const auto gemmt =
            std::get<precision>(std::pair(routine<planes>(bli_sgemmt_ex, bli_cgemmt_ex),
                                          routine<planes>(bli_dgemmt_ex, bli_zgemmt_ex)));
        gemmt(BLIS_LOWER, conjugation(a, c), conjugation(b, c), dim(c.rows), dim(a.cols),
              at(factors.data()), at(a.data), dim(a.down), dim(a.across), at(b.data), dim(b.down),
              dim(b.across), at(&factors[2]), at(c.data), dim(c.down), dim(c.across), blis.context,
              &blis.settings);
    } else {
        const auto gemm =
            std::get<precision>(std::pair(routine<planes>(bli_sgemm_ex, bli_cgemm_ex),
                                          routine<planes>(bli_dgemm_ex, bli_zgemm_ex)));
        gemm(conjugation(a, c), conjugation(b, c), dim(c.rows), dim(c.cols), dim(a.cols),
             at(factors.data()), at(a.data), dim(a.down), dim(a.across), at(b.data), dim(b.down),
             dim(b.across), at(&factors[2]), at(c.data), dim(c.down), dim(c.across), blis.context,
             &blis.settings);
    }
}

/// B = T B, or T^-1 B if it `solves`.
template <size_t planes>
void triangle_tile(bool solves, Triangle t, Strided b) {
    BlisSetup blis = dense_blis(planes == 1 && !solves);
    const BlisCall call;
    std::array one{1.0, 0.0};
    constexpr auto at = numbers_at<planes, double>;
    (solves ? routine<planes>(bli_dtrsm_ex, bli_ztrsm_ex)
            : routine<planes>(bli_dtrmm_ex, bli_ztrmm_ex))(
        BLIS_LEFT, t.lower ? BLIS_LOWER : BLIS_UPPER, conjugation(t.square, b),
        t.unit_diagonal ? BLIS_UNIT_DIAG : BLIS_NONUNIT_DIAG, dim(b.rows), dim(b.cols),
        at(one.data()), at(t.square.data), dim(t.square.down), dim(t.square.across), at(b.data),
        dim(b.down), dim(b.across), blis.context, &blis.settings);
}

/// Adds a row of T, without its diagonal, times X. `sign` is that of T's imaginary parts.
template <class Row>
[[gnu::always_inline]] inline void add_solved_rows(Row& sum, const Triangle& t, size_t row,
                                                   size_t n, double sign, const Row* x) {
    for (size_t k = t.lower ? 0 : row + 1, end = t.lower ? row : n; k < end; ++k) {
        const double* const element = &t.square(row, k);
        if constexpr (std::tuple_size_v<Row> == 2) {
            sum[0] += element[0] * x[k][0] - sign * element[1] * x[k][1];
            sum[1] += element[0] * x[k][1] + sign * element[1] * x[k][0];
        } else {
            sum[0] += element[0] * x[k][0];
        }
    }
}

/// B = T^-1 B by substitution, in a few columns at once. BLIS would take longer to set out.
template <size_t planes>
PEANO_EACH_WIDTH void substitute(Triangle t, Strided b) {
    constexpr size_t together = 8;
    std::array<std::array<Lanes<together>, planes>, tuning::substituted_rows> x;
    const size_t n = b.rows;
    std::fill_n(x.begin(), n, std::array<Lanes<together>, planes>{});
    const double sign = t.square.conjugated != b.conjugated ? -1 : 1;
    for (size_t left = 0; left < b.cols; left += together) {
        const size_t width = std::min(together, b.cols - left);
        for (size_t step = 0; step < n; ++step) {
            const size_t row = t.lower ? step : n - 1 - step;
            std::array<Lanes<together>, planes> sum{};
            for (size_t at = 0; at < planes * width; ++at) {
                x[row][at % planes][at / planes] = b(row, left + at / planes, at % planes);
            }
            add_solved_rows(sum, t, row, n, sign, x.data());
            const double inverse = t.unit_diagonal ? 1 : 1 / t.square(row, row);
            for (size_t plane = 0; plane < planes; ++plane) {
                x[row][plane] = (x[row][plane] - sum[plane]) * inverse;
                for (size_t col = 0; col < width; ++col) {
                    b(row, left + col, plane) = x[row][plane][col];
                }
            }
        }
    }
}

/// The columns of B are independent.
void with_triangle(const Parallel& parallel, bool solves, Triangle t, Strided b) {
    if (b.rows == 0 || b.cols == 0) {
        return;
    }
    const Cuts cols(b.cols, tile_edge(b.rows, b.cols));
    parallel(cols.count(), work_of(b, b.rows) / 2, [&](size_t part) {
        const Strided columns = b.col_range(cols.first(part), cols.size(part));
        (b.planes == 2 ? triangle_tile<2> : triangle_tile<1>)(solves, t, columns);
    });
}

template <class Real>
void mirror(const Parallel& parallel, StridedOf<Real> a) {
    constexpr size_t width = 32;
    parallel(divide_up(a.rows, width), machine::element_ns * to_double(a.rows * a.rows),
             [&](size_t part) {
                 const size_t end = std::min(a.rows, (part + 1) * width);
                 for (size_t row = 0; row < end; ++row) {
                     for (size_t col = std::max(part * width, row); col < end; ++col) {
                         a(row, col) = a(col, row);
                         if (a.planes == 2) {
                             a(row, col, 1) = row == col ? 0 : -a(col, row, 1);
                         }
                     }
                 }
             });
}

template <class Real>
void multiply_in_tiles(const Parallel& parallel, double alpha, StridedOf<Real> a, StridedOf<Real> b,
                       double beta, StridedOf<Real> c, Result result) {
    if (c.rows == 0 || c.cols == 0) {
        return;
    }
    if (a.cols == 0) {
        // BLIS checks even the strides of factors that have no elements.
        a = c.col_range(0, 0);
        b = c.row_range(0, 0);
    }
    const size_t edge = tile_edge(c.rows, c.cols, result);
    const Cuts rows(c.rows, edge);
    const bool lower = result == Result::lower;
    const Cuts cols(c.cols, std::is_same_v<Real, float> && !lower ? tuning::single_tile_width * edge
                                                                  : edge);
    parallel(rows.count() * cols.count(), work_of(c, a.cols), [&](size_t tile) {
        const size_t i = tile % rows.count();
        const size_t j = tile / rows.count();
        if (!lower || i >= j) {
            (c.planes == 2 ? multiply_tile<2, Real>
                           : multiply_tile<1, Real>)(alpha,
                                                     a.row_range(rows.first(i), rows.size(i)),
                                                     b.col_range(cols.first(j), cols.size(j)), beta,
                                                     c.part(rows.first(i), cols.first(j),
                                                            rows.size(i), cols.size(j)),
                                                     lower && i == j);
        }
    });
}

} // namespace

void multiply(const Parallel& parallel, double alpha, Strided a, Strided b, double beta, Strided c,
              Result result) {
    multiply_in_tiles(parallel, alpha, a, b, beta, c, result);
}

void multiply(const Parallel& parallel, double alpha, StridedOf<float> a, StridedOf<float> b,
              double beta, StridedOf<float> c, Result result) {
    multiply_in_tiles(parallel, alpha, a, b, beta, c, result);
}

void multiply(const Parallel& parallel, Triangle t, Strided b) {
    with_triangle(parallel, false, t, b);
}

// By halves, so that most of the work is a product, which threads can share even if B is narrow.
void solve(const Parallel& parallel, Triangle t, Strided b) {
    if (b.rows <= tuning::substituted_rows && b.cols <= tuning::dense_panel) {
        (b.planes == 2 ? substitute<2> : substitute<1>)(t, b);
        return;
    }
    if (b.rows <= tuning::solved_rows) {
        with_triangle(parallel, true, t, b);
        return;
    }
    const size_t size = round_up(b.rows / 2, tuning::dense_tile_multiple);
    const size_t rest = b.rows - size;
    const size_t first = t.lower ? 0 : rest;
    const size_t second = t.lower ? size : 0;
    solve(parallel, {t.square.part(first, first, size, size), t.lower, t.unit_diagonal},
          b.row_range(first, size));
    multiply(parallel, -1, t.square.part(second, first, rest, size), b.row_range(first, size), 1,
             b.row_range(second, rest));
    solve(parallel, {t.square.part(second, second, rest, rest), t.lower, t.unit_diagonal},
          b.row_range(second, rest));
}

// A lower part is a triangle, and the rows below it.
void subtract_large_product(size_t m, size_t n, size_t k, Planar a, Planar b, Planar c,
                            bool lower) {
    const auto plane_of = [](Planar x, size_t plane, size_t rows, size_t cols) {
        return Strided{x.data + plane * x.plane, rows, cols, x.across, x.down};
    };
    const size_t top = lower ? std::min(m, n) : 0;
    for (size_t term = 0; term < 4; ++term) {
        const double sign = term == 3 ? 1 : -1;
        const Strided left = plane_of(a, term % 2, m, k);
        const Strided right = plane_of(b, term / 2, k, n);
        const Strided sum = plane_of(c, (term % 2 + term / 2) % 2, m, n);
        if (top != 0) {
            multiply_tile<1>(sign, left.row_range(0, top), right.col_range(0, top), 1,
                             sum.part(0, 0, top, top), true);
        }
        if (top != m) {
            multiply_tile<1>(sign, left.row_range(top, m - top), right, 1,
                             sum.row_range(top, m - top), false);
        }
    }
}

void copy(double alpha, Strided a, Strided b, const Parallel& parallel) {
    constexpr size_t width = 16;
    const double work = 2 * machine::element_ns * to_double(a.planes * a.rows * a.cols);
    parallel(divide_up(a.cols, width), work, [&](size_t part) {
        for (size_t plane = 0; plane < a.planes; ++plane) {
            const double factor = plane == 1 && a.conjugated != b.conjugated ? -alpha : alpha;
            for (size_t col = part * width; col < std::min(a.cols, (part + 1) * width); ++col) {
                for (size_t row = 0; row < a.rows; ++row) {
                    b(row, col, plane) = factor * a(row, col, plane);
                }
            }
        }
    });
}

void multiply_vector(double alpha, Strided a, Strided x, double beta, Strided y) {
    BlisSetup blis = dense_blis(true);
    bli_dgemv_ex(BLIS_NO_TRANSPOSE, BLIS_NO_CONJUGATE, dim(a.rows), dim(a.cols), &alpha, a.data,
                 dim(a.down), dim(a.across), x.data, dim(x.down), &beta, y.data, dim(y.down),
                 blis.context, &blis.settings);
}

// Strips of columns with equal areas sum into vectors of their own.
void multiply_hermitian(const Parallel& parallel, Strided a, const double* x, double* y) {
    const size_t n = a.rows;
    const size_t strips = std::clamp<size_t>(n / tuning::strip_columns / 2 * 2, 1, 32);
    const auto first = [&](size_t strip) {
        return n - static_cast<size_t>(to_double(n) *
                                       std::sqrt(to_double(strips - strip) / to_double(strips)));
    };
    const auto add_strip = a.planes == 2 ? add_hermitian : add_symmetric;
    const size_t length = a.planes * n;
    std::fill_n(y, length, 0.0);
    if (strips == 1) {
        add_strip({a.data, a.across, n, n, x, x, y, y});
        return;
    }
    const auto sums =
        std::make_unique_for_overwrite<double[]>(strips * length); // NOLINT(*-c-arrays)
    parallel(strips, machine::symmetric_element_ns * to_double(length * n), [&](size_t turn) {
        // The next call has one row less. Going back and forth, it starts where this one ends.
        const size_t strip = n % 2 == 0 ? turn : strips - 1 - turn;
        const size_t col = first(strip);
        double* const sum = &sums[strip * length + a.planes * col];
        std::fill_n(sum, length - a.planes * col, 0.0);
        const double* const own = x + a.planes * col;
        add_strip({&a(col, col), a.across, n - col, first(strip + 1) - col, own, own, sum, sum});
    });
    for (size_t strip = 0; strip < strips; ++strip) {
        const size_t top = a.planes * first(strip);
        add(1, y + top, 1, &sums[strip * length + top], y + top, length - top);
    }
}

void mirror_lower(const Parallel& parallel, Strided a) {
    mirror(parallel, a);
}

void mirror_lower(const Parallel& parallel, StridedOf<float> a) {
    mirror(parallel, a);
}

} // namespace peano::kernel
