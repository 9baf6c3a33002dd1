#include "sparse/multiply/vector_product.hpp"

#include "core/base/lists.hpp"
#include "core/kernel/term_summer.hpp"

#include <cmath>

namespace peano::product {

VectorProduct::VectorProduct(Context& context, const SparseMatrix& a, View view, double slack)
    : context_(&context), rows_(context, a, view) {
    double least = HUGE_VAL;
    for (size_t i = 0; i < rows_.rows().blocks(); ++i) {
        const std::span row = rows_.row(i);
        double sum = 0;
        for (size_t at = row.size(); at-- > 0;) {
            sum += row[at].norm();
            if (!(sum <= slack)) {
                least = std::min(least, row[at].norm());
                break;
            }
        }
    }
    least_ = SortedRows::key_from(rows_.ranks().least(least));
    rows_.fetch([&](size_t, const KeyedBlock& block) { return block.key >= least_; });
    std::vector<std::uint8_t> needed(rows_.rows().blocks());
    for (size_t i = 0; i < rows_.rows().blocks(); ++i) {
        for (const KeyedBlock* block = rows_.row(i).data(); block->key >= least_; ++block) {
            needed[block->column] = 1;
            work_ += machine::product_ns +
                     machine::element_ns *
                         to_double(rows_.rows().size(i) * rows_.cols().size(block->column));
        }
    }
    if (rows_.rows().spread()) {
        halo_.emplace(rows_.ranks(), rows_.rows(), std::move(needed));
    }
}

// The vectors are the rows of a flat matrix, which is multiplied by A's transpose from the right.
std::vector<double> VectorProduct::apply(const std::vector<double>& given, size_t count,
                                         size_t planes) {
    const size_t vectors = planes * count;
    const matrix::Partition& blocks = rows_.rows();
    std::vector<double> widened;
    if (halo_) {
        widened = given;
        halo_->fetch(widened.data(), vectors);
    }
    const std::vector<double>& x = halo_ ? widened : given;
    // Most blocks of a unit vector, and of its first images, are 0.
    std::vector<std::uint8_t> counts(blocks.blocks());
    for (size_t j = 0; j < counts.size(); ++j) {
        const std::span part(&x[blocks.start(j) * vectors], blocks.size(j) * vectors);
        counts[j] = std::ranges::any_of(part, [](double value) { return value != 0; }) ? 1 : 0;
    }
    std::vector<double> y(x.size());
    matrix::PerWorker<std::vector<kernel::Term>> lists(*context_);
    matrix::PerWorker<kernel::TermSummer> summers(*context_);
    const kernel::ProductSizes sizes{{&count, 1}, blocks.kinds(), blocks.kinds()};
    context_->for_rows(blocks, work_, [&](size_t i, size_t worker) {
        std::vector<kernel::Term>& terms = lists.get(worker);
        grow(terms, rows_.row(i).size() + kernel::terms_ahead);
        size_t used = 0;
        for (const KeyedBlock* block = rows_.row(i).data(); block->key >= least_; ++block) {
            terms[used] = {&x[blocks.start(block->column) * vectors], block->values(),
                           static_cast<std::uint32_t>(blocks.size(block->column)),
                           !block->transposed()};
            used += counts[block->column];
        }
        if (used != 0) {
            summers.get(worker, context_->kernels(), sizes, planes, rows_.planes(), 0)
                .sum(0, blocks.kind_of()[i], std::span(terms).first(used),
                     &y[blocks.start(i) * vectors], false);
        }
    });
    return y;
}

} // namespace peano::product
