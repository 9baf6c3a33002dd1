// Tiny blocks of A, each times the same block of B. B stays in registers, A is read from end to
// end, and the blocks of C are few enough for the first-level cache.
#include "core/kernel/each_width.hpp"
#include "core/kernel/routes.hpp"

#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace peano::kernel {
namespace {

using Rows = std::span<const std::uint8_t>;

void run_of_scalars(const double* a, Rows rows, const double* b, bool /*b_transposed*/, double* c) {
    const double factor = *b;
    for (const size_t row : rows) {
        c[row] += *a++ * factor;
    }
}

/// One column of a block to each vector.
[[gnu::always_inline]] inline void run_by_columns(const double* a, Rows rows, const double* b,
                                                  bool b_transposed, double* c) {
    const size_t down = b_transposed ? 4 : 1;
    const size_t across = b_transposed ? 1 : 4;
    for (const size_t row : rows) {
#pragma GCC unroll 4
        for (size_t col = 0; col < 4; ++col) {
            Lanes<4> sum;
            std::memcpy(&sum, c + 16 * row + 4 * col, sizeof(sum));
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; ++k) {
                Lanes<4> left;
                std::memcpy(&left, a + 4 * k, sizeof(left));
                sum += left * b[k * down + col * across];
            }
            std::memcpy(c + 16 * row + 4 * col, &sum, sizeof(sum));
        }
        a += 16;
    }
}

void run_portable(const double* a, Rows rows, const double* b, bool b_transposed, double* c) {
    run_by_columns(a, rows, b, b_transposed, c);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void run_avx2(const double* __restrict a, Rows rows,
                                          const double* __restrict b, bool b_transposed,
                                          double* __restrict c) {
    run_by_columns(a, rows, b, b_transposed, c);
}

/// Two columns to each vector.
[[gnu::target("avx512f")]] void run_avx512(const double* a, Rows rows, const double* b,
                                           bool b_transposed, double* c) {
    const long long down = b_transposed ? 4 : 1;
    const long long across = 5 - down;
    const __m512d b_front = _mm512_loadu_pd(b);
    const __m512d b_back = _mm512_loadu_pd(b + 8);
    const __m512i second_column = _mm512_maskz_set1_epi64(0xf0, across);
    __m512d right[8]; // NOLINT(modernize-avoid-c-arrays): std::array drops attributes
#pragma GCC unroll 8
    for (long long at = 0; at < 8; ++at) {
        const __m512i places = second_column + (at / 2 * down + at % 2 * 2 * across);
        right[at] = _mm512_permutex2var_pd(b_front, places, b_back);
    }
    for (const size_t row : rows) {
        __m512d front = _mm512_loadu_pd(c + 16 * row);
        __m512d back = _mm512_loadu_pd(c + 16 * row + 8);
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; ++k, a += 4) {
            const __m512d left = _mm512_maskz_broadcast_f64x4(0xff, _mm256_loadu_pd(a));
            front = _mm512_fmadd_pd(left, right[2 * k], front);
            back = _mm512_fmadd_pd(left, right[2 * k + 1], back);
        }
        _mm512_storeu_pd(c + 16 * row, front);
        _mm512_storeu_pd(c + 16 * row + 8, back);
    }
}
#endif

} // namespace

RunKernel run_kernel_for(size_t largest, [[maybe_unused]] Isa isa) {
    if (largest > 4) {
        return {};
    }
    if (largest == 1) {
        return {1, run_of_scalars};
    }
#ifdef __x86_64__
    if (isa != Isa::baseline) {
        return {4, isa == Isa::avx512 ? run_avx512 : run_avx2};
    }
#endif
    return {4, run_portable};
}

} // namespace peano::kernel
