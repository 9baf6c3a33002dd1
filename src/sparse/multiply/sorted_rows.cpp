#include "sparse/multiply/sorted_rows.hpp"

#include "sparse/matrix/norms.hpp"

#include <cmath>
#include <numeric>

namespace peano::product {
namespace {

NormKey key_of(double norm) {
    constexpr NormKey infinite = 0x7ff00000;
    return std::isfinite(norm) ? static_cast<NormKey>(std::bit_cast<std::uint64_t>(norm) >> 32) + 1
                               : infinite + (std::isnan(norm) ? 1 : 0);
}

/// Sorts by falling bin. Within a bin the columns ascend, as they do in `blocks`.
struct RowSorter {
    std::vector<KeyedBlock> blocks;
    std::vector<Index> starts;

    void sort_into(KeyedBlock* sorted) {
        const auto bin = [](const KeyedBlock& block) { return block.key >> SortedRows::bin_shift; };
        NormKey low = ~NormKey{0};
        NormKey high = 0;
        for (const KeyedBlock& block : blocks) {
            low = std::min(low, bin(block));
            high = std::max(high, bin(block));
        }
        if (blocks.empty() || high - low > tuning::counted_bins_per_block * blocks.size()) {
            std::ranges::copy(blocks, sorted);
            std::ranges::sort(sorted, sorted + blocks.size(), {}, [&](const KeyedBlock& block) {
                return std::uint64_t{high - bin(block)} << 32 | block.column;
            });
            return;
        }
        starts.assign(high - low + 2, 0);
        for (const KeyedBlock& block : blocks) {
            ++starts[high - bin(block) + 1];
        }
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        for (const KeyedBlock& block : blocks) {
            sorted[starts[high - bin(block)]++] = block;
        }
    }
};

} // namespace

SortedRows::SortedRows(Context& context, const SparseMatrix& matrix, View view)
    : context_(&context), matrix_(&matrix), view_(view),
      norms_(block_norms(context, matrix, own_norms_).data()),
      starts_(context.array<size_t>(rows().blocks() + 1)) {
    const auto stored_part = [&](size_t i) {
        return view == View::adjoint ? Range{} : matrix.row(i);
    };
    const auto arrived = from_other_ranks();
    const auto foreign_part = [&](size_t i) {
        return arrived.empty() ? std::span<const KeyedBlock>() : std::span(arrived[i]);
    };
    // The transposed blocks are dealt out to their rows, so that the matrix is read in its order.
    std::vector<size_t> ends(rows().blocks());
    for_each_transposed([&](size_t i, const KeyedBlock&) { ends[i] += rows().holds(i) ? 1U : 0U; });
    starts_[0] = 0;
    for (size_t i = 0; i < rows().blocks(); ++i) {
        const size_t transposed = std::exchange(ends[i], starts_[i]);
        starts_[i + 1] = starts_[i] + transposed + foreign_part(i).size() + stored_part(i).size + 1;
    }
    blocks_ = context.array<KeyedBlock>(starts_[rows().blocks()]);
    for_each_transposed([&](size_t i, const KeyedBlock& block) {
        if (rows().holds(i)) {
            blocks_[ends[i]++] = block;
        }
    });
    for (size_t i = 0; i < rows().blocks(); ++i) {
        blocks_[starts_[i + 1] - 1] = {};
    }
    all_blocks_ = ranks().total(blocks());

    matrix::PerWorker<RowSorter> sorters(context);
    context.for_rows(
        rows(), machine::product_ns * to_double(blocks_.size()), [&](size_t i, size_t worker) {
            RowSorter& sorter = sorters.get(worker);
            sorter.blocks.resize(row(i).size());
            auto next = std::ranges::copy(foreign_part(i), sorter.blocks.begin()).out;
            next = std::copy(&blocks_[starts_[i]], &blocks_[ends[i]], next);
            if (!foreign_part(i).empty()) {
                std::ranges::sort(sorter.blocks.begin(), next, {}, &KeyedBlock::column);
            }
            for (size_t at = stored_part(i).begin, end = stored_part(i).end(); at < end; ++at) {
                *next++ = keyed(at, matrix.columns[at], false);
            }
            sorter.sort_into(&blocks_[starts_[i]]);
        });
}

KeyedBlock SortedRows::keyed(size_t block, size_t column, bool transposed) const {
    return {key_of(norms_[block]), static_cast<Index>(column),
            std::bit_cast<size_t>(matrix_->block(block)) + (transposed ? 1 : 0)};
}

std::optional<KeyedBlock> SortedRows::find(size_t i, size_t j) const {
    const bool transposed = view_ == View::adjoint || (view_ == View::hermitian && j < i);
    if (!matrix_->rows.holds(transposed ? j : i)) {
        const auto found = std::ranges::find(row(i), j, &KeyedBlock::column);
        return found == row(i).end() ? std::nullopt : std::optional(*found);
    }
    const size_t block = transposed ? matrix_->find(j, i) : matrix_->find(i, j);
    return block == matrix::absent ? std::nullopt : std::optional(keyed(block, j, transposed));
}

} // namespace peano::product
