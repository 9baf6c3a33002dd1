// The part of SortedRows that brings outlines and values from other ranks.
#include "sparse/multiply/sorted_rows.hpp"

#include <numeric>

namespace peano::product {

KeyedBlock SortedRows::outline(KeyedBlock block) const {
    if (!block.elsewhere()) {
        const auto offset = static_cast<size_t>(block.values() - matrix_->values.data());
        block.place = 4 * offset + 2 + block.place % 2;
    }
    return block;
}

std::vector<SortedRows::InRow> SortedRows::from_other_ranks() const {
    if (view_ == View::plain || !rows().spread()) {
        return {};
    }
    Mail<InRow> out(ranks().size());
    for (size_t at = 0; at < matrix_->rows.held(); ++at) {
        const size_t i = matrix_->rows.held_block(at);
        for (size_t block = matrix_->starts[i]; block < matrix_->starts[i + 1]; ++block) {
            if (const size_t j = matrix_->columns[block]; !rows().holds(j)) {
                out[rows().holder(j)].push_back({j, outline(keyed(block, i, true))});
            }
        }
    }
    std::vector<InRow> arrived;
    for (const std::vector<InRow>& list : ranks().exchange(std::move(out))) {
        arrived.insert(arrived.end(), list.begin(), list.end());
    }
    return arrived;
}

void SortedRows::reach(const SortedRows& left) {
    if (!rows().spread()) {
        return;
    }
    std::vector<std::uint8_t> needed(rows().blocks());
    for (size_t at = 0; at < left.rows().held(); ++at) {
        for (const KeyedBlock& block : left.row(left.rows().held_block(at))) {
            needed[block.column] = 1;
        }
    }
    // Each row travels with the block that ends it.
    std::vector<std::pair<size_t, std::span<const KeyedBlock>>> arrived;
    size_t count = blocks_.size();
    const auto append = [&](size_t i, std::vector<KeyedBlock>& list) {
        std::ranges::transform(row(i), std::back_inserter(list),
                               [&](KeyedBlock block) { return outline(block); });
        list.emplace_back();
    };
    const auto read = [&](size_t i, const KeyedBlock* first) {
        const std::span list(first, std::ranges::find(first, std::unreachable_sentinel, NormKey{0},
                                                      &KeyedBlock::key));
        arrived.emplace_back(i, list);
        count += list.size() + 1;
        return list.size() + 1;
    };
    const matrix::Halo halo(ranks(), rows(), needed);
    const Mail<KeyedBlock> lists = halo.exchange<KeyedBlock>(append, read);

    auto blocks = context_->array<KeyedBlock>(count);
    const size_t self = ranks().rank();
    KeyedBlock* next = std::copy_n(blocks_.data(), blocks_.size(), blocks.data());
    for (const auto& [i, list] : arrived) {
        for (KeyedBlock block : list) {
            if (keeper(i, block) == self) {
                block.place =
                    std::bit_cast<size_t>(&matrix_->values[block.place / 4]) + block.place % 2;
            }
            *next++ = block;
        }
        *next++ = {};
        slots_[i] = static_cast<Index>(known_.size() + 1);
        known_.push_back(static_cast<Index>(i));
        starts_.push_back(static_cast<size_t>(next - blocks.data()));
    }
    blocks_ = std::move(blocks);
}

void SortedRows::fetch_values(std::span<const Missing> missing) {
    const auto elements = [&](Missing one) {
        return planes() * rows().size(one.row) * cols().size(one.block->column);
    };
    Mail<Range> pieces(ranks().size());
    std::vector<size_t> starts(ranks().size() + 1);
    for (const Missing one : missing) {
        const size_t from = keeper(one.row, *one.block);
        pieces[from].push_back({one.block->place / 4, elements(one)});
        starts[from + 1] += elements(one);
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    double* const values = fetched_.emplace_back(context_->array<double>(starts.back())).data();
    send_pieces(*context_, matrix_->values.data(), ranks().exchange(std::move(pieces)), values,
                starts);
    for (const Missing one : missing) {
        size_t& next = starts[keeper(one.row, *one.block)];
        one.block->place = std::bit_cast<size_t>(values + next) + one.block->place % 2;
        next += elements(one);
    }
}

} // namespace peano::product
