// BLIS's sup kernels each compute one fixed tile of a row-major C. A column-major C += A B is the
// row-major C' += B' A', so a tile here is up to 8 rows by up to 6 columns, and B comes first.
#include "core/base/tuning.hpp"
#include "core/kernel/blis_api.hpp"
#include "core/kernel/routes.hpp"

#include <utility>

namespace peano::kernel {
namespace {

constexpr size_t tile_rows = 8;
constexpr size_t tile_cols = 6;

/// By columns - 1 and rows / 2. Rows are 1 or even.
constexpr std::array<std::array<SupKernel, tile_rows / 2 + 1>, tile_cols> tile_kernels{{
    {bli_dgemmsup_r_haswell_ref_1x1, bli_dgemmsup_rv_haswell_asm_1x2,
     bli_dgemmsup_rv_haswell_asm_1x4, bli_dgemmsup_rv_haswell_asm_1x6,
     bli_dgemmsup_rv_haswell_asm_1x8},
    {bli_dgemmsup_r_haswell_ref_2x1, bli_dgemmsup_rv_haswell_asm_2x2,
     bli_dgemmsup_rv_haswell_asm_2x4, bli_dgemmsup_rv_haswell_asm_2x6,
     bli_dgemmsup_rv_haswell_asm_2x8},
    {bli_dgemmsup_r_haswell_ref_3x1, bli_dgemmsup_rv_haswell_asm_3x2,
     bli_dgemmsup_rv_haswell_asm_3x4, bli_dgemmsup_rv_haswell_asm_3x6,
     bli_dgemmsup_rv_haswell_asm_3x8},
    {bli_dgemmsup_r_haswell_ref_4x1, bli_dgemmsup_rv_haswell_asm_4x2,
     bli_dgemmsup_rv_haswell_asm_4x4, bli_dgemmsup_rv_haswell_asm_4x6,
     bli_dgemmsup_rv_haswell_asm_4x8},
    {bli_dgemmsup_r_haswell_ref_5x1, bli_dgemmsup_rv_haswell_asm_5x2,
     bli_dgemmsup_rv_haswell_asm_5x4, bli_dgemmsup_rv_haswell_asm_5x6,
     bli_dgemmsup_rv_haswell_asm_5x8},
    {bli_dgemmsup_r_haswell_ref_6x1, bli_dgemmsup_rv_haswell_asm_6x2,
     bli_dgemmsup_rv_haswell_asm_6x4, bli_dgemmsup_rv_haswell_asm_6x6,
     bli_dgemmsup_rv_haswell_asm_6x8},
}};

/// Dot-product kernels for one contiguous row of A, widest first.
constexpr std::array<std::pair<size_t, SupKernel>, 4> dot_kernels{{
    {6, bli_dgemmsup_rd_haswell_asm_6x1},
    {3, bli_dgemmsup_rd_haswell_asm_3x1},
    {2, bli_dgemmsup_rd_haswell_asm_2x1},
    {1, bli_dgemmsup_rd_haswell_asm_1x1},
}};

struct Tile {
    SupKernel kernel;
    size_t row, rows, col, cols;
};

/// `total` as the fewest nearly equal parts of at most `most`: narrow tiles are the slow ones.
std::vector<size_t> even_parts(size_t total, size_t most) {
    std::vector<size_t> parts(divide_up(total, most));
    for (size_t part = 0; part < parts.size(); ++part) {
        parts[part] = (total + part) / parts.size();
    }
    return parts;
}

class BlisSup final : public Kernel {
public:
    explicit BlisSup(const Shape& shape) : Kernel(shape) {
        if (std::max({shape.m, shape.n, shape.k}) <= tuning::blis_joined_up_to &&
            shape.lda == shape.m && shape.ldb == shape.k) {
            joined_ = std::make_unique<BlisSup>(
                Shape{shape.m, shape.n, joined_depth, shape.m, joined_depth, shape.ldc});
        }
        const bool odd = shape.m % 2 == 1;
        const bool by_dots = odd && shape.k >= tuning::blis_dot_row_from;
        size_t col = 0;
        for (const size_t cols : even_parts(shape.n, tile_cols)) {
            size_t row = 0;
            for (const size_t pairs : even_parts(shape.m / 2, tile_rows / 2)) {
                tiles_.push_back({tile_kernels[cols - 1][pairs], row, 2 * pairs, col, cols});
                row += 2 * pairs;
            }
            if (odd && !by_dots) {
                tiles_.push_back({tile_kernels[cols - 1][0], row, 1, col, cols});
            }
            col += cols;
        }
        col = 0;
        for (const auto& [cols, kernel] : dot_kernels) {
            for (; by_dots && col + cols <= shape.n; col += cols) {
                dot_tiles_.push_back({kernel, shape.m - 1, 1, col, cols});
            }
        }
    }

    void multiply(std::span<const Product> products) const override {
        for (const Product& product : products) {
            run(product, shape_.k);
        }
    }

    // A call costs more than copying small blocks, so they are joined into one deep product.
    void reduce(const Batch& batch) const override {
        if (!joined_ || batch.count < 3) {
            Kernel::reduce(batch);
            return;
        }
        const auto [m, n, k, lda, ldb, ldc] = shape_;
        for (size_t col = 0; batch.overwrite && col < n; ++col) {
            std::fill_n(batch.c + col * ldc, m, 0.0);
        }
        std::array<double, tuning::blis_joined_up_to * joined_depth> a;
        std::array<double, tuning::blis_joined_up_to * joined_depth> b;
        size_t depth = 0;
        for (size_t p = 0; p < batch.count; ++p) {
            std::copy_n(batch.a[p], m * k, &a[depth * m]);
            for (size_t row = 0; row < k; ++row, ++depth) {
                for (size_t col = 0; col < n; ++col) {
                    b[depth + col * joined_depth] = batch.b[p][row + col * k];
                }
            }
            if (depth + k > joined_depth || p + 1 == batch.count) {
                joined_->run({a.data(), b.data(), batch.c}, std::exchange(depth, 0));
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "blis sup (haswell)"; }

private:
    static constexpr size_t joined_depth = 120;

    void run(const Product& product, size_t k) const {
        std::array<double, tuning::blis_direct_up_to> last_row;
        auxinfo_t hints{};
        double one = 1;
        const auto call = [&](const Tile& t, const double* a, size_t lda) {
            t.kernel(BLIS_NO_CONJUGATE, BLIS_NO_CONJUGATE, dim(t.cols), dim(t.rows), dim(k), &one,
                     input(product.b + t.col * shape_.ldb), dim(shape_.ldb), 1, input(a), dim(lda),
                     1, &one, product.c + t.row + t.col * shape_.ldc, dim(shape_.ldc), 1, &hints,
                     context_);
        };
        for (size_t p = 0; !dot_tiles_.empty() && p < k; ++p) {
            last_row[p] = product.a[shape_.m - 1 + p * shape_.lda];
        }
        for (const Tile& t : tiles_) {
            call(t, product.a + t.row, shape_.lda);
        }
        for (const Tile& t : dot_tiles_) {
            call(t, last_row.data(), 1);
        }
    }

    std::unique_ptr<BlisSup> joined_;
    cntx_t* context_ = blis_context(BLIS_ARCH_HASWELL);
    std::vector<Tile> tiles_;
    std::vector<Tile> dot_tiles_;
};

} // namespace

std::unique_ptr<Kernel> make_blis_sup(const Shape& shape) {
    return std::make_unique<BlisSup>(shape);
}

} // namespace peano::kernel
