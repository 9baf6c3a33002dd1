#include "core/kernel/dense.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/blis_linkage.hpp"
#include "core/kernel/blis_setup.hpp"
#include "core/kernel/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <vector>

namespace peano::kernel {
namespace {

// A static that another thread was initialising at a fork would stay locked in the child, whereas
// glibc runs an unfinished call_once again there.
BlisSetup dense_blis() {
    static std::once_flag made;
    static std::optional<BlisSetup> blis;
    start_blis();
    std::call_once(made, [] { blis.emplace(configuration_for(native_isa())); });
    return *blis;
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

size_t tile_edge(size_t length) {
    return std::clamp(length / tuning::dense_tiles_along, tuning::least_dense_tile,
                      tuning::largest_dense_tile);
}

double work_of(size_t m, size_t n, size_t k) {
    return 2 * tuning::flop_ns * to_double(m) * to_double(n) * to_double(k);
}

void multiply_tile(double alpha, Strided a, Strided b, double beta, Strided c, bool lower) {
    BlisSetup blis = dense_blis();
    const BlisCall call;
    if (lower) {
        bli_dgemmt_ex(BLIS_LOWER, BLIS_NO_TRANSPOSE, BLIS_NO_TRANSPOSE, dim(c.rows), dim(a.cols),
                      &alpha, a.data, dim(a.down), dim(a.across), b.data, dim(b.down),
                      dim(b.across), &beta, c.data, dim(c.down), dim(c.across), blis.context,
                      &blis.settings);
    } else {
        bli_dgemm_ex(BLIS_NO_TRANSPOSE, BLIS_NO_TRANSPOSE, dim(c.rows), dim(c.cols), dim(a.cols),
                     &alpha, a.data, dim(a.down), dim(a.across), b.data, dim(b.down), dim(b.across),
                     &beta, c.data, dim(c.down), dim(c.across), blis.context, &blis.settings);
    }
}

/// `routine` is BLIS's product or solution with a triangle. The columns of B are independent.
template <class Routine>
void with_triangle(const Parallel& parallel, Routine routine, Triangle t, Strided b) {
    if (b.rows == 0 || b.cols == 0) {
        return;
    }
    const Cuts cols(b.cols, tile_edge(b.cols));
    parallel(cols.count(), work_of(b.rows, b.rows, b.cols) / 2, [&](size_t part) {
        BlisSetup blis = dense_blis();
        const BlisCall call;
        double one = 1;
        routine(BLIS_LEFT, t.lower ? BLIS_LOWER : BLIS_UPPER, BLIS_NO_TRANSPOSE,
                t.unit_diagonal ? BLIS_UNIT_DIAG : BLIS_NONUNIT_DIAG, dim(b.rows),
                dim(cols.size(part)), &one, t.square.data, dim(t.square.down), dim(t.square.across),
                &b(0, cols.first(part)), dim(b.down), dim(b.across), blis.context, &blis.settings);
    });
}

} // namespace

void multiply(const Parallel& parallel, double alpha, Strided a, Strided b, double beta, Strided c,
              Result result) {
    if (c.rows == 0 || c.cols == 0) {
        return;
    }
    const size_t edge = tile_edge(std::max(c.rows, c.cols));
    const Cuts rows(c.rows, edge);
    const Cuts cols(c.cols, edge);
    const bool lower = result == Result::lower;
    parallel(rows.count() * cols.count(), work_of(c.rows, c.cols, a.cols), [&](size_t tile) {
        const size_t i = tile % rows.count();
        const size_t j = tile / rows.count();
        if (!lower || i >= j) {
            multiply_tile(alpha, a.row_range(rows.first(i), rows.size(i)),
                          b.col_range(cols.first(j), cols.size(j)), beta,
                          c.part(rows.first(i), cols.first(j), rows.size(i), cols.size(j)),
                          lower && i == j);
        }
    });
}

void multiply(const Parallel& parallel, Triangle t, Strided b) {
    with_triangle(parallel, bli_dtrmm_ex, t, b);
}

// By halves, so that most of the work is a product, which threads can share even if B is narrow.
void solve(const Parallel& parallel, Triangle t, Strided b) {
    if (b.rows <= tuning::dense_panel) {
        with_triangle(parallel, bli_dtrsm_ex, t, b);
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

void multiply_vector(double alpha, Strided a, Strided x, double beta, Strided y) {
    BlisSetup blis = dense_blis();
    bli_dgemv_ex(BLIS_NO_TRANSPOSE, BLIS_NO_CONJUGATE, dim(a.rows), dim(a.cols), &alpha, a.data,
                 dim(a.down), dim(a.across), x.data, dim(x.down), &beta, y.data, dim(y.down),
                 blis.context, &blis.settings);
}

// Strips of columns with equal areas sum into vectors of their own.
void multiply_symmetric(const Parallel& parallel, Strided a, const double* x, double* y) {
    const size_t n = a.rows;
    const size_t strips = std::clamp<size_t>(n / tuning::strip_columns / 2 * 2, 1, 32);
    const auto first = [&](size_t strip) {
        return n - static_cast<size_t>(to_double(n) *
                                       std::sqrt(to_double(strips - strip) / to_double(strips)));
    };
    std::vector<double> sums(strips * n);
    parallel(strips, tuning::symmetric_element_ns * to_double(n * n), [&](size_t turn) {
        // The next call has one row less. Going back and forth, it starts where this one ends.
        const size_t strip = n % 2 == 0 ? turn : strips - 1 - turn;
        const size_t col = first(strip);
        add_symmetric(&a(col, col), a.across, n - col, first(strip + 1) - col, x + col,
                      &sums[strip * n + col]);
    });
    std::copy_n(sums.begin(), n, y);
    for (size_t strip = 1; strip < strips; ++strip) {
        add(1, y, 1, &sums[strip * n], y, n);
    }
}

void mirror_lower(const Parallel& parallel, Strided a) {
    constexpr size_t width = 32;
    parallel(divide_up(a.rows, width), tuning::element_ns * to_double(a.rows * a.rows),
             [&](size_t part) {
                 const size_t end = std::min(a.rows, (part + 1) * width);
                 for (size_t row = 0; row < end; ++row) {
                     for (size_t col = std::max(part * width, row + 1); col < end; ++col) {
                         a(row, col) = a(col, row);
                     }
                 }
             });
}

} // namespace peano::kernel
