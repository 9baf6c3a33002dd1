#include "core/kernel/routes.hpp"

namespace peano::kernel {
namespace {

class Reference final : public Kernel {
public:
    explicit Reference(const Shape& shape) : Kernel(shape) {}

    void multiply(std::span<const Product> products) const override {
        const auto [m, n, k, lda, ldb, ldc] = shape_;
        for (const auto [a, b, c] : products) {
            for (size_t j = 0; j < n; ++j) {
                for (size_t p = 0; p < k; ++p) {
                    for (size_t i = 0; i < m; ++i) {
                        c[i + j * ldc] += a[i + p * lda] * b[p + j * ldb];
                    }
                }
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "reference loops"; }
};

} // namespace

std::unique_ptr<Kernel> make_reference(const Shape& shape) {
    return std::make_unique<Reference>(shape);
}

} // namespace peano::kernel
