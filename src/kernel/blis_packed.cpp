// BLIS 0.9 has no AVX-512 kernel for unpacked matrices. This is the innermost part of its gemm,
// without the set-up that costs as much as a whole product of 40 x 40 blocks.
#include "base/tuning.hpp"
#include "kernel/blis_api.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

// The tile of bli_dgemm_skx_asm_16x12_l2, which on blocks beats the default 16 x 14 kernel.
constexpr size_t panel_rows = 16;
constexpr size_t panel_cols = 12;
constexpr size_t half_panel = panel_cols / 2;

/// All of A and one panel of B, each with room for the step that the kernel reads ahead.
struct alignas(64) Panels {
    static constexpr size_t most = tuning::blis_direct_up_to;
    std::array<double, round_up(most, panel_rows) * most + 2 * panel_rows> a{};
    std::array<double, panel_cols*(most + 2)> b{};
};

class BlisPacked final : public Kernel {
public:
    explicit BlisPacked(const Shape& shape) : shape_(shape) {}

    void multiply(std::span<const Product> products) const override {
        thread_local const auto panels = std::make_unique<Panels>();
        const auto [m, n, k, lda, ldb, ldc] = shape_;
        auxinfo_t hints{};
        double one = 1;
        for (const auto [a, b, c] : products) {
            for (size_t i = 0; i < m; i += panel_rows) {
                pack_a_(BLIS_NO_CONJUGATE, BLIS_PACKED_ROW_PANELS, dim(std::min(panel_rows, m - i)),
                        dim(k), dim(k), &one, input(a + i), 1, dim(lda), &panels->a[i * k],
                        dim(panel_rows), context_);
            }
            for (size_t j = 0; j < n; j += panel_cols) {
                const size_t cols = std::min(panel_cols, n - j);
                pack_b(b + j * ldb, cols, panels->b.data());
                for (size_t i = 0; i < m; i += panel_rows) {
                    bli_dgemm_skx_asm_16x12_l2(dim(std::min(panel_rows, m - i)), dim(cols), dim(k),
                                               &one, &panels->a[i * k], panels->b.data(), &one,
                                               c + i + j * ldc, 1, dim(ldc), &hints, context_);
                }
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "blis microkernel (skx)"; }

private:
    void pack_b(const double* b, size_t cols, double* panel) const {
        double one = 1;
        size_t col = 0;
        for (; col + half_panel <= cols; col += half_panel) {
            bli_dpackm_haswell_asm_6xk(BLIS_NO_CONJUGATE, BLIS_PACKED_COL_PANELS, dim(half_panel),
                                       dim(shape_.k), dim(shape_.k), &one,
                                       input(b + col * shape_.ldb), dim(shape_.ldb), 1, panel + col,
                                       dim(panel_cols), context_);
        }
        for (; col < panel_cols; ++col) {
            for (size_t p = 0; p < shape_.k; ++p) {
                panel[col + p * panel_cols] = col < cols ? b[p + col * shape_.ldb] : 0;
            }
        }
    }

    Shape shape_;
    cntx_t* context_ = blis_context(BLIS_ARCH_SKX);
    dpackm_cxk_ker_ft pack_a_ = reinterpret_cast<dpackm_cxk_ker_ft>(
        bli_cntx_get_packm_ker_dt(BLIS_DOUBLE, BLIS_PACKM_16XK_KER, context_));
};

} // namespace

std::unique_ptr<Kernel> make_blis_packed(const Shape& shape) {
    return std::make_unique<BlisPacked>(shape);
}

} // namespace peano::kernel
