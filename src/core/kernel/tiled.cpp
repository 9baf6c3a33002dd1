// With AVX2, LIBXSMM does 23 rows as 12 + 8 + 2 + 1, and the last two passes over B take almost as
// long as the first two. Our tiles fill every vector, by letting the last overlap the one before.
#include "core/base/tuning.hpp"
#include "core/kernel/routes.hpp"
#include "core/kernel/tiles.hpp"

namespace peano::kernel {
namespace {

class Tiled final : public Kernel {
public:
    explicit Tiled(const Shape& shape)
        : Kernel(shape), single_(make_xsmm(shape, Isa::avx2)), tiles_(shape.m, shape.n, Isa::avx2) {
    }

    void multiply(std::span<const Product> products) const override { single_->multiply(products); }

    void reduce(const Batch& batch) const override {
        if (batch.count * shape_.k < tuning::tiled_from_depth) {
            single_->reduce(batch);
            return;
        }
        std::array<Term, tuning::address_batch + terms_ahead> terms;
        const auto depth = static_cast<std::uint32_t>(shape_.k);
        for (size_t first = 0; first < batch.count; first += tuning::address_batch) {
            const size_t count = std::min(tuning::address_batch, batch.count - first);
            for (size_t p = 0; p < count + terms_ahead; ++p) {
                const size_t from = std::min(first + p, batch.count - 1);
                terms[p] = {batch.a[from], batch.b[from], depth, false};
            }
            tiles_.sum(std::span(terms).first(count), batch.c, batch.overwrite && first == 0);
        }
    }

    [[nodiscard]] std::string route() const override { return single_->route(); }

private:
    std::unique_ptr<Kernel> single_;
    Tiles tiles_;
};

} // namespace

bool gains_by_tiles(const Shape& shape) {
    // For one vector of rows, LIBXSMM keeps too few sums going to hide their latency.
    const bool awkward = shape.m == 4 ? shape.n > 4 : shape.m > 4 && shape.m % 4 != 0;
    return awkward && shape.lda == shape.m && shape.ldb == shape.k && shape.ldc == shape.m;
}

std::unique_ptr<Kernel> make_tiled(const Shape& shape) {
    return std::make_unique<Tiled>(shape);
}

} // namespace peano::kernel
