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

std::vector<std::vector<KeyedBlock>>
SortedRows::from_other_ranks(const matrix::TransposedPattern& flipped) const {
    if (view_ == View::plain || !rows().spread()) {
        return {};
    }
    // Each row starts with a block with the key 0, whose column names it and whose place counts it.
    Mail<KeyedBlock> out(ranks().size());
    for (Index i = 0; i < rows().blocks(); ++i) {
        if (const Range part = flipped.pattern.row(i); part.size != 0 && !rows().holds(i)) {
            std::vector<KeyedBlock>& list = out[rows().holder(i)];
            list.push_back({0, i, part.size});
            for (size_t at = part.begin; at < part.end(); ++at) {
                list.push_back(
                    outline(keyed(flipped.sources[at], flipped.pattern.columns[at], true)));
            }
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
    std::vector<std::uint8_t> named(rows().blocks());
    for (size_t i = 0; i < left.rows().blocks(); ++i) {
        for (const KeyedBlock& block : left.row(i)) {
            named[block.column] = 1;
        }
    }
    const Mail<Index> asked = ask_for_rows(ranks(), rows(), named);
    Mail<KeyedBlock> mail(asked.size());
    for (size_t to = 0; to < asked.size(); ++to) {
        size_t count = 0;
        for (const size_t i : asked[to]) {
            count += row(i).size() + 1;
        }
        mail[to].resize(count);
        auto next = mail[to].begin();
        for (const size_t i : asked[to]) {
            next = std::ranges::transform(row(i), next,
                                          [&](KeyedBlock block) { return outline(block); })
                       .out +
                   1;
        }
    }
    mail = ranks().exchange(std::move(mail));

    size_t count = blocks_.size();
    std::vector<const KeyedBlock*> cursors;
    for (const std::vector<KeyedBlock>& list : mail) {
        count += list.size();
        cursors.push_back(list.data());
    }
    auto blocks = context_->array<KeyedBlock>(count);
    const size_t self = ranks().rank();
    KeyedBlock* next = blocks.data();
    for (size_t i = 0; i < rows().blocks(); ++i) {
        const std::span own = row(i);
        starts_[i] = static_cast<size_t>(next - blocks.data());
        next = std::ranges::copy(own, next).out;
        if (named[i] != 0 && !rows().holds(i)) {
            for (const KeyedBlock*& cursor = cursors[rows().holder(i)];
                 (*next = *cursor++).key != 0; ++next) {
                if (keeper(i, *next) == self) {
                    next->place =
                        std::bit_cast<size_t>(&matrix_->values[next->place / 4]) + next->place % 2;
                }
            }
        }
        *next++ = {};
    }
    starts_[rows().blocks()] = static_cast<size_t>(next - blocks.data());
    blocks.shorten(starts_[rows().blocks()]);
    blocks_ = std::move(blocks);
}

void SortedRows::fetch_values(std::span<const Missing> missing) {
    const auto elements = [&](Missing one) {
        return rows().size(one.row) * cols().size(one.block->column);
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
