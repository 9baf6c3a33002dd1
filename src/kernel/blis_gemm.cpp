#include "kernel/blis_api.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

// BLIS 0.9 goes by the processor's model, and falls back to plain C for one that it does not know.
// The instruction set is the better guide.
arch_t configuration_for([[maybe_unused]] Isa isa) {
    bli_init();
    const arch_t detected = bli_arch_query_id();
#ifdef PEANO_BLIS_DIRECT
    if (isa == Isa::avx512) {
        return BLIS_ARCH_SKX;
    }
    if (isa == Isa::avx2 && detected == BLIS_ARCH_GENERIC) {
        return BLIS_ARCH_HASWELL;
    }
#endif
    return detected;
}

class BlisGemm final : public Kernel {
public:
    BlisGemm(const Shape& shape, Isa isa) : Kernel(shape), configuration_(configuration_for(isa)) {}

    void multiply(std::span<const Product> products) const override {
#ifdef PEANO_BLIS_DIRECT
        cntx_t* const context = blis_context(configuration_);
#else
        cntx_t* const context = nullptr;
#endif
        double one = 1;
        for (const auto [a, b, c] : products) {
            // A threaded BLIS would otherwise obey OMP_NUM_THREADS inside each task.
            rntm_t one_thread = BLIS_RNTM_INITIALIZER;
            bli_rntm_set_num_threads(1, &one_thread);
            bli_dgemm_ex(BLIS_NO_TRANSPOSE, BLIS_NO_TRANSPOSE, dim(shape_.m), dim(shape_.n),
                         dim(shape_.k), &one, input(a), 1, dim(shape_.lda), input(b), 1,
                         dim(shape_.ldb), &one, c, 1, dim(shape_.ldc), context, &one_thread);
        }
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("blis gemm ({})", bli_arch_string(configuration_));
    }

private:
    arch_t configuration_;
};

} // namespace

std::unique_ptr<Kernel> make_blis_gemm(const Shape& shape, Isa isa) {
    return std::make_unique<BlisGemm>(shape, isa);
}

std::string blis_version() {
    return bli_info_get_version_str();
}

} // namespace peano::kernel
