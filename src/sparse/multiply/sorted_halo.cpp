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

std::vector<std::vector<KeyedBlock>> SortedRows::from_other_ranks() const {
    if (view_ == View::plain || !rows().spread()) {
        return {};
    }
    std::vector<std::vector<KeyedBlock>> leaving(rows().blocks());
    for_each_transposed([&](size_t i, const KeyedBlock& block) {
        if (!rows().holds(i)) {
            leaving[i].push_back(outline(block));
        }
    });
    // Each row starts with a block with the key 0, whose column names it and whose place counts it.
    Mail<KeyedBlock> out(ranks().size());
    for (Index i = 0; i < rows().blocks(); ++i) {
        if (const std::vector<KeyedBlock> part = std::move(leaving[i]); !part.empty()) {
            std::vector<KeyedBlock>& list = out[rows().holder(i)];
            list.push_back({0, i, part.size()});
            list.insert(list.end(), part.begin(), part.end());
        }
    }
    std::vector<std::vector<KeyedBlock>> arrived(rows().blocks());
    for (const std::vector<KeyedBlock>& list : ranks().exchange(std::move(out))) {
        for (size_t at = 0; at < list.size(); at += 1 + list[at].place) {
            const std::span part = std::span(list).subspan(at + 1, list[at].place);
            std::vector<KeyedBlock>& to = arrived[list[at].column];
            to.insert(to.end(), part.begin(), part.end());
        }
    }
    return arrived;
}

void SortedRows::reach(const SortedRows& left) {
    if (!rows().spread()) {
        return;
    }
    std::vector<std::uint8_t> needed(rows().blocks());
    for (size_t i = 0; i < left.rows().blocks(); ++i) {
        for (const KeyedBlock& block : left.row(i)) {
            needed[block.column] = 1;
        }
    }
    // Each row travels with the block that ends it.
    std::vector<std::span<const KeyedBlock>> arrived(rows().blocks());
    size_t count = blocks_.size();
    const auto append = [&](size_t i, std::vector<KeyedBlock>& list) {
        std::ranges::transform(row(i), std::back_inserter(list),
                               [&](KeyedBlock block) { return outline(block); });
        list.emplace_back();
    };
    const auto read = [&](size_t i, const KeyedBlock* first) {
        arrived[i] = {first, std::ranges::find(first, std::unreachable_sentinel, NormKey{0},
                                               &KeyedBlock::key)};
        count += arrived[i].size();
        return arrived[i].size() + 1;
    };
    const matrix::Halo halo(ranks(), rows(), needed);
    const Mail<KeyedBlock> lists = halo.exchange<KeyedBlock>(append, read);

    auto blocks = context_->array<KeyedBlock>(count);
    const size_t self = ranks().rank();
    KeyedBlock* next = blocks.data();
    for (size_t i = 0; i < rows().blocks(); ++i) {
        const std::span own = row(i);
        starts_[i] = static_cast<size_t>(next - blocks.data());
        next = std::ranges::copy(own, next).out;
        for (KeyedBlock block : arrived[i]) {
            if (keeper(i, block) == self) {
                block.place =
                    std::bit_cast<size_t>(&matrix_->values[block.place / 4]) + block.place % 2;
            }
            *next++ = block;
        }
        *next++ = {};
    }
    starts_[rows().blocks()] = static_cast<size_t>(next - blocks.data());
    blocks.shorten(starts_[rows().blocks()]);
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
