#include "sparse/multiply/vector_product.hpp"

#include "core/base/lists.hpp"
#include "core/kernel/term_summer.hpp"

#include <cmath>

namespace peano::product {

VectorProduct::VectorProduct(Context& context, const SparseMatrix& a, View view, double slack)
    : context_(&context), rows_(context, a, view) {
    const Partition& blocks = rows_.rows();
    const double pass = machine::index_ns * to_double(rows_.blocks());
    std::vector<double> leasts(blocks.held() + 1, HUGE_VAL);
    context.for_each(blocks.held(), pass, [&](size_t held) {
        double sum = 0;
        const std::span row = rows_.row(blocks.held_block(held));
        const auto last = std::find_if(row.rbegin(), row.rend(), [&](const KeyedBlock& block) {
            return !((sum += block.norm()) <= slack);
        });
        leasts[held] = last != row.rend() ? std::min(HUGE_VAL, last->norm()) : HUGE_VAL;
    });
    least_ = SortedRows::key_from(rows_.ranks().least(std::ranges::min(leasts)));
    rows_.fetch([&](size_t, const KeyedBlock& block) { return block.key >= least_; });
    std::vector<std::uint8_t> needed(blocks.blocks());
    std::atomic<size_t> kept = 0;
    context.for_each(blocks, pass, [&](size_t i) {
        const KeyedBlock* block = rows_.row(i).data();
        for (; block->key >= least_; ++block) {
            if (const std::atomic_ref mark(needed[block->column]); mark == 0) {
                mark.store(1, std::memory_order_relaxed);
            }
        }
        kept += static_cast<size_t>(block - rows_.row(i).data());
    });
    work_ = a.pass_work() * to_double(kept) / to_double(a.blocks() + 1) +
            machine::product_ns * to_double(blocks.held());
    for (Index j = 0; j < needed.size(); ++j) {
        if (needed[j] != 0) {
            read_.push_back(j);
        }
    }
    if (blocks.spread()) {
        places_ = halo_.emplace(rows_.ranks(), blocks, needed).places();
    }
}

// The vectors are the rows of a flat matrix, which is multiplied by A's transpose from the right.
void VectorProduct::apply(const double* x, double* y, size_t count, size_t planes) {
    const size_t width = planes * count;
    const Partition& blocks = rows_.rows();
    const memory::Buffer with_halo =
        halo_ ? halo_->extended(*context_, x, width) : memory::Buffer();
    const auto part_of_x = [&](size_t j) {
        return halo_ ? with_halo.data() + places_[j] * width : x + blocks.start(j) * width;
    };
    // Most blocks of a unit vector, and of its first images, are 0.
    const auto counts = context_->array<std::uint8_t>(blocks.blocks());
    context_->for_each(
        read_.size(), machine::element_ns * to_double(blocks.held_length() * width),
        [&](size_t at) {
            const std::span part(part_of_x(read_[at]), blocks.size(read_[at]) * width);
            counts[read_[at]] = std::ranges::any_of(part, [](double v) { return v != 0; }) ? 1 : 0;
        });
    matrix::PerWorker<std::vector<kernel::Term>> lists(*context_);
    matrix::PerWorker<kernel::TermSummer> summers(*context_);
    const kernel::ProductSizes sizes{{&count, 1}, blocks.kinds(), blocks.kinds()};
    const auto make_row = [&](size_t i, double* to, size_t worker) {
        std::vector<kernel::Term>& terms = lists.get(worker);
        grow(terms, rows_.row(i).size() + kernel::terms_ahead);
        size_t used = 0;
        for (const KeyedBlock* block = rows_.row(i).data(); block->key >= least_; ++block) {
            terms[used] = {part_of_x(block->column), block->values(),
                           static_cast<std::uint32_t>(blocks.size(block->column)),
                           !block->transposed()};
            used += counts[block->column];
        }
        std::fill_n(to, blocks.size(i) * width, 0.0);
        if (used != 0) {
            summers.get(worker, context_->kernels(), sizes, planes, rows_.planes(), 0)
                .sum(0, blocks.kind_of()[i], std::span(terms).first(used), to, false);
        }
    };
    context_->for_ranges(
        blocks.held(), work_ * (1 + to_double(width) / 4), [&](Range range, size_t worker) {
            for (size_t at = range.begin; at < range.end(); ++at) {
                make_row(blocks.held_block(at), y + blocks.held_start(at) * width, worker);
            }
        });
}

} // namespace peano::product
