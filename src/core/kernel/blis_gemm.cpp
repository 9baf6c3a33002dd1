#include "core/kernel/blis_linkage.hpp"
#include "core/kernel/blis_setup.hpp"
#include "core/kernel/routes.hpp"

namespace peano::kernel {
namespace {

class BlisGemm final : public Kernel {
public:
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

std::unique_ptr<Kernel> make_blis_gemm(const Shape& shape, Isa isa) {
    return std::make_unique<BlisGemm>(shape, isa);
}

std::string blis_version() {
    return bli_info_get_version_str();
}

} // namespace peano::kernel
