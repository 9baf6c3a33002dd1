// The halo of a rank is the block rows that it needs and that other ranks hold. In A B, those are
// the rows of B that the columns of its part of A name. B may be a matrix, the index of one, or
// vectors. All ranks call these together.
#pragma once

#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::matrix {

class Halo {
public:
    /// `needed` is not 0 for the block rows that this rank needs, which may include its own.
    Halo(Ranks& ranks, Partition rows, std::vector<std::uint8_t> needed);

    /// For each rank, what `append(row, list)` makes of the rows that it needs from this one.
    template <class Item, class Append>
    [[nodiscard]] Mail<Item> pack(Append append) const {
        Mail<Item> lists(asked_.size());
        for (size_t to = 0; to < lists.size(); ++to) {
            for (const size_t i : asked_[to]) {
                append(i, lists[to]);
            }
        }
        return lists;
    }

    /// Sends those lists, and calls `read(row, first item)` for each row of the halo, ascending. It
    /// returns the number of the row's items. They last as long as the result of this does.
    template <class Item, class Append, class Read>
    Mail<Item> exchange(Append append, Read read) const {
        Mail<Item> lists = ranks_->exchange(pack<Item>(append));
        std::vector<size_t> used(lists.size());
        for (size_t i = 0; i < rows_.blocks(); ++i) {
            if (needed_[i] != 0 && !rows_.holds(i)) {
                const size_t from = rows_.holder(i);
                used[from] += read(i, lists[from].data() + used[from]);
            }
        }
        return lists;
    }

    /// Gives `x` the rows of the halo. It has room for all rows of elements, `width` doubles each.
    void fetch(double* x, size_t width) const;

private:
    Ranks* ranks_;
    Partition rows_;
    std::vector<std::uint8_t> needed_;
    Mail<Index> asked_; // the rows that each rank needs from this one
};

/// The rows of B that are held here, and those that the blocks of A are multiplied by.
SparseMatrix with_halo(Context& context, const SparseMatrix& b, const Pattern& a);

} // namespace peano::matrix
