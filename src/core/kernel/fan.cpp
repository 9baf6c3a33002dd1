// One tiny block of A times a whole row of B. A stays in registers, and B is read from end to end.
//
// Gathering such products by their block of C costs more than doing them, and leaves too few sums
// going to hide their latency.
#include "core/kernel/each_width.hpp"
#include "core/kernel/routes.hpp"

#include <cstring>

namespace peano::kernel {

#ifdef __x86_64__
namespace {

template <size_t k>
[[gnu::target("avx2,fma")]] void fan_out(const double* a, const double* b,
                                         std::span<const std::uint32_t> columns,
                                         const Target* targets) {
    Lanes<4> left[k]; // NOLINT(modernize-avoid-c-arrays): std::array drops attributes
#pragma GCC unroll 4
    for (size_t term = 0; term < k; ++term) {
        Lanes<4> loaded;
        std::memcpy(&loaded, a + 4 * term, sizeof(loaded));
        left[term] = loaded;
    }
    for (const std::uint32_t column : columns) {
        double* c = targets[column].c;
        for (const double* const end = b + k * targets[column].n; b != end; b += k, c += 4) {
            Lanes<4> sum;
            std::memcpy(&sum, c, sizeof(sum));
#pragma GCC unroll 4
            for (size_t term = 0; term < k; ++term) {
                sum += left[term] * b[term];
            }
            std::memcpy(c, &sum, sizeof(sum));
        }
    }
}

constexpr std::array<Fan*, 4> fans{fan_out<1>, fan_out<2>, fan_out<3>, fan_out<4>};

} // namespace
#endif

Fan* fan_for([[maybe_unused]] size_t m, [[maybe_unused]] size_t k, [[maybe_unused]] Isa isa) {
#ifdef __x86_64__
    if (isa != Isa::baseline && m == 4 && k <= fans.size()) {
        return fans[k - 1];
    }
#endif
    return nullptr;
}

} // namespace peano::kernel
