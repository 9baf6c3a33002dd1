#include "core/kernel/peak.hpp"

#include "core/kernel/each_width.hpp"
#include "core/kernel/kernel.hpp"

namespace peano::kernel {
namespace {

/// Sums that do not wait for one another: enough to fill the pipelines, and few enough for the
/// registers.
#ifdef __aarch64__
constexpr size_t peak_chains = 24;
#else
constexpr size_t peak_chains = 12;
#endif

/// Each step makes x into x / 2 + 1 / 2, which tends to 1 and so never overflows or underflows. The
/// compiler fuses the two operations where the processor can.
template <size_t width>
[[gnu::always_inline]] inline size_t run_chains(size_t flops) {
    using Vector = Lanes<width>;
    constexpr size_t flops_per_turn = 2 * peak_chains * width;
    const size_t turns = divide_up(flops, flops_per_turn);
    Vector chains[peak_chains];
    for (size_t chain = 0; chain < peak_chains; ++chain) {
        chains[chain] = Vector{} + to_double(chain + 2);
    }
    for (size_t turn = 0; turn < turns; ++turn) {
#pragma GCC unroll 24
        for (Vector& chain : chains) {
            chain = chain * 0.5 + 0.5;
        }
    }
    for (const Vector& chain : chains) {
        [[maybe_unused]] const volatile Vector used = chain;
    }
    return turns * flops_per_turn;
}

#ifdef __x86_64__
[[gnu::target("avx512f,fma")]] size_t peak_avx512(size_t flops) {
    return run_chains<8>(flops);
}

[[gnu::target("avx2,fma")]] size_t peak_avx2(size_t flops) {
    return run_chains<4>(flops);
}
#endif

} // namespace

size_t run_at_peak(size_t flops) {
#ifdef __x86_64__
    if (const Isa isa = native_isa(); isa != Isa::baseline) {
        return isa == Isa::avx512 ? peak_avx512(flops) : peak_avx2(flops);
    }
#endif
    return run_chains<2>(flops);
}

} // namespace peano::kernel
