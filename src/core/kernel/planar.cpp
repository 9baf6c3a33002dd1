// A complex term is four real ones on the same four numbers. So a tile in registers keeps the
// processor busy without packing, up to sizes where the caches matter.
#include "core/kernel/planar.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/each_width.hpp"
#include "core/kernel/kernel.hpp"

#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace peano::kernel {
namespace {

// std::array would drop the attributes of a vector.
// NOLINTBEGIN(modernize-avoid-c-arrays)

/// `count` vectors of `width` rows, in each of the `columns`.
template <size_t width, size_t count, size_t columns>
[[gnu::always_inline]] inline void subtract_tile(size_t k, Planar a, Planar b, Planar c) {
    using Vector = Lanes<width>;
    Vector sums[columns * 2 * count];
    const auto place = [&](size_t at) {
        return c.data + at / (2 * count) * c.across + at / count % 2 * c.plane + at % count * width;
    };
#pragma GCC unroll 32
    for (size_t at = 0; at < columns * 2 * count; ++at) {
        std::memcpy(&sums[at], place(at), sizeof(Vector));
    }
    for (size_t step = 0; step < k; ++step, a.data += a.across, b.data += b.down) {
        Vector left[2 * count];
#pragma GCC unroll 8
        for (size_t at = 0; at < 2 * count; ++at) {
            std::memcpy(&left[at], a.data + at / count * a.plane + at % count * width,
                        sizeof(Vector));
        }
#pragma GCC unroll 4
        for (size_t col = 0; col < columns; ++col) {
            const double re = b.data[col * b.across];
            const double im = b.data[col * b.across + b.plane];
#pragma GCC unroll 4
            for (size_t at = 0; at < count; ++at) {
                Vector* const sum = &sums[col * 2 * count + at];
                sum[0] = sum[0] - left[at] * re + left[count + at] * im;
                sum[count] = sum[count] - left[at] * im - left[count + at] * re;
            }
        }
    }
#pragma GCC unroll 32
    for (size_t at = 0; at < columns * 2 * count; ++at) {
        std::memcpy(place(at), &sums[at], sizeof(Vector));
    }
}

// NOLINTEND(modernize-avoid-c-arrays)

/// As many strips of this height as there is room for, from `row` on.
template <size_t width, size_t count>
[[gnu::always_inline]] inline void subtract_strips(size_t& row, size_t m, size_t n, size_t k,
                                                   Planar a, Planar b, Planar c, bool lower) {
    for (; row + width * count <= m; row += width * count) {
        const size_t end = lower ? std::min(n, row + width * count) : n;
        size_t col = 0;
        for (; col + 4 <= end; col += 4) {
            subtract_tile<width, count, 4>(k, a.from(row, 0), b.from(0, col), c.from(row, col));
        }
        if (col + 2 <= end) {
            subtract_tile<width, count, 2>(k, a.from(row, 0), b.from(0, col), c.from(row, col));
            col += 2;
        }
        if (col < end) {
            subtract_tile<width, count, 1>(k, a.from(row, 0), b.from(0, col), c.from(row, col));
        }
    }
}

void subtract_portable(size_t m, size_t n, size_t k, Planar a, Planar b, Planar c, bool lower) {
    size_t row = 0;
    subtract_strips<4, 1>(row, m, n, k, a, b, c, lower);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void subtract_avx2(size_t m, size_t n, size_t k, Planar a, Planar b,
                                               Planar c, bool lower) {
    size_t row = 0;
    subtract_strips<4, 1>(row, m, n, k, a, b, c, lower);
}

[[gnu::target("avx512f,fma")]] void subtract_avx512(size_t m, size_t n, size_t k, Planar a,
                                                    Planar b, Planar c, bool lower) {
    size_t row = 0;
    subtract_strips<8, 2>(row, m, n, k, a, b, c, lower);
    subtract_strips<8, 1>(row, m, n, k, a, b, c, lower);
    subtract_strips<4, 1>(row, m, n, k, a, b, c, lower);
}
#endif

auto* planar_code() {
#ifdef __x86_64__
    if (const Isa isa = native_isa(); isa != Isa::baseline) {
        return isa == Isa::avx512 ? subtract_avx512 : subtract_avx2;
    }
#endif
    return subtract_portable;
}

} // namespace

void subtract_product(size_t m, size_t n, size_t k, Planar a, Planar b, Planar c, bool lower) {
    if (std::min({m, n, k}) >= tuning::planar_by_blis_from) {
        subtract_large_product(m, n, k, a, b, c, lower);
        return;
    }
    for (size_t first = 0; first < k; first += tuning::planar_depth) {
        planar_code()(round_up(m, planar_rows), n, std::min(k - first, tuning::planar_depth),
                      a.from(0, first), b.from(first, 0), c, lower);
    }
}

#ifdef __x86_64__
FlushToZero::FlushToZero() : before_(_mm_getcsr()) {
    constexpr unsigned results_and_operands = 0x8040;
    _mm_setcsr(_mm_getcsr() | results_and_operands);
}

FlushToZero::~FlushToZero() {
    _mm_setcsr(static_cast<unsigned>(before_));
}
#else
// ARM64 handles those numbers at full speed.
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() {
    std::ignore = before_;
}
#endif

} // namespace peano::kernel
