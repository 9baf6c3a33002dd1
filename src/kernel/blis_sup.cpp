// BLIS's sup kernels each compute one fixed tile of a row-major C. A column-major C += A B is the
// row-major C' += B' A', so a tile here is up to 8 rows by up to 6 columns, and B comes first.
#include "base/tuning.hpp"
#include "kernel/blis_api.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

constexpr size_t tile_rows = 8;
constexpr size_t tile_cols = 6;

/// By columns - 1 and rows / 2. Rows are 1 or even.
constexpr std::array<std::array<dgemmsup_ker_ft, tile_rows / 2 + 1>, tile_cols> tile_kernels{{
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
constexpr std::array<std::pair<size_t, dgemmsup_ker_ft>, 4> dot_kernels{{
    {6, bli_dgemmsup_rd_haswell_asm_6x1},
    {3, bli_dgemmsup_rd_haswell_asm_3x1},
    {2, bli_dgemmsup_rd_haswell_asm_2x1},
    {1, bli_dgemmsup_rd_haswell_asm_1x1},
}};

struct Tile {
    dgemmsup_ker_ft kernel;
    size_t rows, cols;
    size_t a, b, c; // offsets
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
        const bool odd = shape.m % 2 == 1;
        const bool by_dots = odd && shape.k >= tuning::blis_dot_row_from;
        size_t col = 0;
        for (const size_t cols : even_parts(shape.n, tile_cols)) {
            size_t row = 0;
            for (const size_t pairs : even_parts(shape.m / 2, tile_rows / 2)) {
                tiles_.push_back(tile(tile_kernels[cols - 1][pairs], row, 2 * pairs, col, cols));
                row += 2 * pairs;
            }
            if (odd && !by_dots) {
                tiles_.push_back(tile(tile_kernels[cols - 1][0], row, 1, col, cols));
            }
            col += cols;
        }
        col = 0;
        for (const auto& [cols, kernel] : dot_kernels) {
            for (; by_dots && col + cols <= shape.n; col += cols) {
                dot_tiles_.push_back(tile(kernel, shape.m - 1, 1, col, cols));
            }
        }
    }

    void multiply(std::span<const Product> products) const override {
        std::array<double, tuning::blis_direct_up_to> last_row;
        auxinfo_t hints{};
        double one = 1;
        const auto call = [&](const Tile& t, const Product& product, const double* a, size_t lda) {
            t.kernel(BLIS_NO_CONJUGATE, BLIS_NO_CONJUGATE, dim(t.cols), dim(t.rows), dim(shape_.k),
                     &one, input(product.b + t.b), dim(shape_.ldb), 1, input(a), dim(lda), 1, &one,
                     product.c + t.c, dim(shape_.ldc), 1, &hints, context_);
        };
        for (const Product& product : products) {
            if (!dot_tiles_.empty()) {
                for (size_t p = 0; p < shape_.k; ++p) {
                    last_row[p] = product.a[shape_.m - 1 + p * shape_.lda];
                }
            }
            for (const Tile& t : tiles_) {
                call(t, product, product.a + t.a, shape_.lda);
            }
            for (const Tile& t : dot_tiles_) {
                call(t, product, last_row.data(), 1);
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "blis sup (haswell)"; }

private:
    [[nodiscard]] Tile tile(dgemmsup_ker_ft kernel, size_t row, size_t rows, size_t col,
                            size_t cols) const {
        return {kernel, rows, cols, row, col * shape_.ldb, row + col * shape_.ldc};
    }

    cntx_t* context_ = blis_context(BLIS_ARCH_HASWELL);
    std::vector<Tile> tiles_;
    std::vector<Tile> dot_tiles_;
};

} // namespace

std::unique_ptr<Kernel> make_blis_sup(const Shape& shape) {
    return std::make_unique<BlisSup>(shape);
}

} // namespace peano::kernel
