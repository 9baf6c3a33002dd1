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
      norms_(block_norms(context, matrix, own_norms_).data()), known_(rows().held()),
      slots_(rows().blocks()), starts_(known_.size() + 2) {
    for (size_t at = 0; at < known_.size(); ++at) {
        known_[at] = static_cast<Index>(rows().held_block(at));
        slots_[known_[at]] = static_cast<Index>(at + 1);
    }
    const auto stored_part = [&](size_t i) {
        return view == View::adjoint ? Range{} : matrix.row(i);
    };
    // The transposed blocks are dealt out to their rows, so that the matrix is read in its order.
    const std::vector<InRow> arrived = from_other_ranks();
    const auto for_each_dealt = [&](auto visit) {
        for (const auto& [i, block] : arrived) {
            visit(slots_[i], block);
        }
        for_each_transposed([&](size_t i, const KeyedBlock& block) {
            if (slots_[i] != 0) {
                visit(slots_[i], block);
            }
        });
    };
    std::vector<size_t> ends(known_.size() + 1);
    for_each_dealt([&](size_t slot, const KeyedBlock&) { ++ends[slot]; });
    starts_[1] = 1;
    for (size_t slot = 1; slot <= known_.size(); ++slot) {
        const size_t dealt = std::exchange(ends[slot], starts_[slot]);
        starts_[slot + 1] = starts_[slot] + dealt + stored_part(known_[slot - 1]).size + 1;
    }
    blocks_ = context.array<KeyedBlock>(starts_.back());
    blocks_[0] = {};
    for_each_dealt([&](size_t slot, const KeyedBlock& block) { blocks_[ends[slot]++] = block; });
    all_blocks_ = ranks().total(blocks());

    matrix::PerWorker<RowSorter> sorters(context);
    context.for_rows(
        rows(), machine::product_ns * to_double(blocks_.size()), [&](size_t i, size_t worker) {
            const size_t slot = slots_[i];
            RowSorter& sorter = sorters.get(worker);
            sorter.blocks.resize(row(i).size());
            auto next =
                std::copy(&blocks_[starts_[slot]], &blocks_[ends[slot]], sorter.blocks.begin());
            if (!arrived.empty() &&
                !std::ranges::is_sorted(sorter.blocks.begin(), next, {}, &KeyedBlock::column)) {
                std::ranges::sort(sorter.blocks.begin(), next, {}, &KeyedBlock::column);
            }
            for (size_t at = stored_part(i).begin, end = stored_part(i).end(); at < end; ++at) {
                *next++ = keyed(at, matrix.columns[at], false);
            }
            sorter.sort_into(&blocks_[starts_[slot]]);
            blocks_[starts_[slot + 1] - 1] = {};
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
