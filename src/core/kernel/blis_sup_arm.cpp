// BLIS's ARMv8 kernel for unpacked matrices does any number of rows of a row-major C, by up to 8
// columns. A column-major C += A B is the row-major C' += B' A', so here it does strips of 8 rows.
#include "core/kernel/blis_api.hpp"
#include "core/kernel/routes.hpp"

namespace peano::kernel {
namespace {

class BlisSup final : public Kernel {
public:
    explicit BlisSup(const Shape& shape) : Kernel(shape) {}

    void multiply(std::span<const Product> products) const override {
        constexpr size_t strip_rows = 8;
        constexpr size_t tile_cols = 6;
        const auto [m, n, k, lda, ldb, ldc] = shape_;
        double one = 1;
        for (const auto [a, b, c] : products) {
            for (size_t row = 0; row < m; row += strip_rows) {
                auxinfo_t hints{};
                bli_auxinfo_set_ps_a(dim(tile_cols * ldb), &hints);
                bli_dgemmsup_rv_armv8a_asm_6x8m(BLIS_NO_CONJUGATE, BLIS_NO_CONJUGATE, dim(n),
                                                dim(std::min(strip_rows, m - row)), dim(k), &one,
                                                input(b), dim(ldb), 1, input(a + row), dim(lda), 1,
                                                &one, c + row, dim(ldc), 1, &hints, context_);
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "blis sup (armv8a)"; }

private:
    cntx_t* context_ = blis_context(bli_arch_query_id());
};

} // namespace

std::unique_ptr<Kernel> make_blis_sup(const Shape& shape) {
    return std::make_unique<BlisSup>(shape);
}

} // namespace peano::kernel
