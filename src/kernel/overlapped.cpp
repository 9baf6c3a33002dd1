// With AVX2, LIBXSMM does 23 rows as 12 + 8 + 2 + 1, and the last two passes over B take almost as
// long as the first two. Rows 0 to 11 and 11 to 22 fill every vector, at the cost of one row twice.
#include "base/tuning.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

constexpr size_t vector_rows = 4;
constexpr size_t widest_part = 12;

class Overlapped final : public Kernel {
public:
    explicit Overlapped(const Shape& shape) : Kernel(shape), whole_(make_xsmm(shape, Isa::avx2)) {
        const auto [m, n, k, lda, ldb, ldc] = shape;
        const size_t vectors = divide_up(m, vector_rows);
        const size_t lower_rows = std::min(widest_part, vectors / 2 * vector_rows);
        upper_ = make_xsmm({vectors * vector_rows - lower_rows, n, k, lda, ldb, ldc}, Isa::avx2);
        lower_ = make_xsmm({lower_rows, n, k, lda, ldb, ldc}, Isa::avx2);
        lower_start_ = m - lower_rows;
        shared_rows_ = vectors * vector_rows - m;
    }

    void multiply(std::span<const Product> products) const override { whole_->multiply(products); }

    void reduce(const Batch& batch) const override {
        if (batch.count * shape_.k < tuning::overlapped_from_depth) {
            whole_->reduce(batch);
            return;
        }
        for (size_t first = 0; first < batch.count; first += longest_batch) {
            reduce_part({batch.a + first, batch.b + first,
                         std::min(longest_batch, batch.count - first), batch.c,
                         batch.overwrite && first == 0});
        }
    }

    [[nodiscard]] std::string route() const override { return whole_->route(); }

private:
    static constexpr size_t longest_batch = 256;

    void reduce_part(const Batch& batch) const {
        std::array<const double*, longest_batch> a;

        for (size_t p = 0; p < batch.count; ++p) {
            a[p] = batch.a[p] + lower_start_;
        }
        double* const c = batch.c + lower_start_;
        // The rows that both parts add to are put back in between.
        std::array<std::array<double, tuning::xsmm_up_to>, vector_rows - 1> before;
        const size_t saved_rows = batch.overwrite ? 0 : shared_rows_;
        for (size_t row = 0; row < saved_rows; ++row) {
            for (size_t col = 0; col < shape_.n; ++col) {
                before[row][col] = c[row + col * shape_.ldc];
            }
        }
        upper_->reduce(batch);
        for (size_t row = 0; row < saved_rows; ++row) {
            for (size_t col = 0; col < shape_.n; ++col) {
                c[row + col * shape_.ldc] = before[row][col];
            }
        }
        lower_->reduce({a.data(), batch.b, batch.count, c, batch.overwrite});
    }

    std::unique_ptr<Kernel> whole_, upper_, lower_;
    size_t lower_start_ = 0;
    size_t shared_rows_ = 0;
};

} // namespace

bool gains_by_overlap(const Shape& shape) {
    const size_t rest = shape.m % vector_rows;
    return rest != 0 &&
           shape.m >= (rest == 3 ? tuning::overlapped_from_rows / 2 : tuning::overlapped_from_rows);
}

std::unique_ptr<Kernel> make_overlapped(const Shape& shape) {
    return std::make_unique<Overlapped>(shape);
}

} // namespace peano::kernel
