#include "kernel/blis_setup.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {

// BLIS goes by the processor's model, and falls back to plain C for one that it does not know.
// The instruction set is the better guide.
arch_t configuration_for([[maybe_unused]] Isa isa) {
    bli_init();
    const arch_t detected = bli_arch_query_id();
#ifdef PEANO_BLIS_X86
    if (isa == Isa::avx512) {
        return BLIS_ARCH_SKX;
    }
    if (isa == Isa::avx2 && detected == BLIS_ARCH_GENERIC) {
        return BLIS_ARCH_HASWELL;
    }
#endif
    return detected;
}

cntx_t* context_for([[maybe_unused]] arch_t configuration) {
#ifdef PEANO_BLIS_DIRECT
    return blis_context(configuration);
#else
    return nullptr;
#endif
}

namespace {

class BlisGemm final : public Kernel {
public:
    BlisGemm(const Shape& shape, Isa isa) : Kernel(shape), configuration_(configuration_for(isa)) {}

    void multiply(std::span<const Product> products) const override {
        cntx_t* const context = context_for(configuration_);
        double one = 1;
        for (const auto [a, b, c] : products) {
            rntm_t settings = settings_; // BLIS 0.9 writes to them
            bli_dgemm_ex(BLIS_NO_TRANSPOSE, BLIS_NO_TRANSPOSE, dim(shape_.m), dim(shape_.n),
                         dim(shape_.k), &one, input(a), 1, dim(shape_.lda), input(b), 1,
                         dim(shape_.ldb), &one, c, 1, dim(shape_.ldc), context, &settings);
        }
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("{} ({})", gemm_route, bli_arch_string(configuration_));
    }

private:
    arch_t configuration_;
    rntm_t settings_ = one_thread();
};

} // namespace

std::unique_ptr<Kernel> make_blis_gemm(const Shape& shape, Isa isa) {
    return std::make_unique<BlisGemm>(shape, isa);
}

std::string blis_version() {
    return bli_info_get_version_str();
}

} // namespace peano::kernel
