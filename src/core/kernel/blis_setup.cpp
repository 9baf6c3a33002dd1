#include "core/kernel/blis_setup.hpp"

#include "core/base/fork.hpp"
#include "core/base/headroom.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/blis_linkage.hpp"
#include "core/kernel/routes.hpp"

#include <atomic>

namespace peano::kernel {
namespace {

class BlisGemm final : public Kernel {
public:
    /// With the configuration for `isa`, where the build can choose one.
    BlisGemm(const Shape& shape, Isa isa) : Kernel(shape), configuration_(configuration_for(isa)) {}

    void multiply(std::span<const Product> products) const override {
        double one = 1;
        for (const auto [a, b, c] : products) {
            const BlisCall call;
            BlisSetup blis = setup_;
            bli_dgemm_ex(BLIS_NO_TRANSPOSE, BLIS_NO_TRANSPOSE, dim(shape_.m), dim(shape_.n),
                         dim(shape_.k), &one, input(a), 1, dim(shape_.lda), input(b), 1,
                         dim(shape_.ldb), &one, c, 1, dim(shape_.ldc), blis.context,
                         &blis.settings);
        }
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("{} ({})", gemm_route, bli_arch_string(configuration_));
    }

private:
    arch_t configuration_;
    BlisSetup setup_{configuration_};
};

} // namespace

void start_blis() {
    static std::atomic<bool> started = false;
    if (!started) {
        require_harmless_variables();
        require_headroom(setup_bytes);
        const ForkDelay delay;
        bli_init();
        started = true;
    }
}

// BLIS goes by the processor's model, and falls back to plain C for one that it does not know.
// The instruction set is the better guide.
arch_t configuration_for([[maybe_unused]] Isa isa) {
    start_blis();
    const arch_t detected = bli_arch_query_id();
#ifdef PEANO_BLIS_X86
    if (isa == Isa::avx512) {
        return BLIS_ARCH_SKX;
    }
    if (isa == Isa::avx2 && (detected == BLIS_ARCH_GENERIC || detected == BLIS_ARCH_SKX)) {
        return BLIS_ARCH_HASWELL;
    }
#endif
    return detected;
}

BlisSetup::BlisSetup(arch_t configuration) {
    const ForkDelay delay; // BLIS reads its global settings under a lock.
#ifdef PEANO_BLIS_DIRECT
    context = blis_context(configuration);
#endif
    settings = one_thread();
    // For Apple's processors, BLIS 1.0 to 2.0 has a small-matrix kernel that gives wrong products.
    // Not every version tells its number, so all take the path for large matrices there.
    if (configuration == BLIS_ARCH_FIRESTORM) {
        bli_rntm_disable_l3_sup(&settings);
    }
}

// bli_dgemm spends from 0.25 to 2 microseconds before it reaches a kernel, so blocks go around it.
std::unique_ptr<Kernel> make_blis(const Shape& shape, Isa isa) {
    start_blis();
#ifdef PEANO_BLIS_DIRECT
    const auto [least, most] = std::minmax({shape.m, shape.n, shape.k});
    if (most <= tuning::blis_direct_up_to) {
#ifdef __x86_64__
        if (isa == Isa::avx512 && least >= tuning::blis_packed_from) {
            return make_blis_packed(shape);
        }
        const bool has_sup = isa != Isa::baseline;
#else
        const bool has_sup = true;
#endif
        if (has_sup && least <= tuning::blis_sup_up_to) {
            return make_blis_sup(shape);
        }
    }
#endif
    return std::make_unique<BlisGemm>(shape, isa);
}

std::string blis_version() {
    return bli_info_get_version_str();
}

} // namespace peano::kernel
