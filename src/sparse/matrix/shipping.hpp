// Sending blocks from rank to rank. All ranks call these together.
#pragma once

#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::matrix {

/// Sends each rank some `pieces` of the values. What comes lies end to end, from `in_starts` on.
void send_pieces(Context& context, const double* values, const Mail<Range>& pieces, double* in,
                 std::span<const size_t> in_starts);

/// A block of the sender's matrix, and its block row.
struct BlockRef {
    size_t row, block;
};

/// The matrix of the blocks that this rank gets, which has these rows. It may have rows that it
/// does not hold. Blocks that meet in one place are summed, in the order of their senders.
SparseMatrix ship(Context& context, const SparseMatrix& a, const Partition& rows,
                  const Mail<BlockRef>& outgoing);

/// Likewise, where `route(row, block, send)` calls `send(rank)` for each that is to get the block.
template <class Route>
SparseMatrix ship_by(Context& context, const SparseMatrix& a, const Partition& rows, Route route) {
    Mail<BlockRef> outgoing(context.ranks().size());
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            route(i, block, [&](size_t rank) { outgoing[rank].push_back({i, block}); });
        }
    }
    return ship(context, a, rows, outgoing);
}

/// Each block row goes to its holder in `rows`, which has the same sizes.
SparseMatrix moved(Context& context, const SparseMatrix& a, const Partition& rows);

/// A with the holders of `rows`: itself, or a copy in `room`.
const SparseMatrix& aligned(Context& context, const SparseMatrix& a, const Partition& rows,
                            SparseMatrix& room);

/// The rows of an upper triangle that are held here, and the blocks above them in their columns:
/// the matrix itself, or a copy in `room`.
const SparseMatrix& with_columns(Context& context, const SparseMatrix& upper, SparseMatrix& room);

/// The halo of a rank is the block rows that it needs and that other ranks hold. In A B, those are
/// the rows of B that the columns of its part of A name. B may be a matrix, the index of one, or
/// vectors.
class Halo {
public:
    /// `needed` is not 0 for the block rows that this rank needs, which may include its own.
    Halo(Ranks& ranks, Partition rows, std::span<const std::uint8_t> needed);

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
        for (const size_t i : foreign_) {
            const size_t from = rows_.holder(i);
            used[from] += read(i, lists[from].data() + used[from]);
        }
        return lists;
    }

    /// `x` has the rows that are held here, end to end and of `width` doubles each. The result has
    /// those of the halo after them.
    [[nodiscard]] memory::Buffer extended(Context& context, const double* x, size_t width) const;

    /// For each block that is there, the rows before it.
    [[nodiscard]] std::vector<Index> places() const;

private:
    Ranks* ranks_;
    Partition rows_;
    std::vector<Index> foreign_; // the rows of the halo
    size_t length_;              // in rows of elements, with those held here
    Mail<Index> asked_;          // the rows that each rank needs from this one
};

/// The rows of B that are held here, and those that the blocks of A are multiplied by.
SparseMatrix with_halo(Context& context, const SparseMatrix& b, const Pattern& a);

/// Each stretch of blocks goes to one rank, so that their `weights` are about equal.
std::vector<Index> stretches(std::span<const double> weights, size_t ranks);

/// In stretches of about equal length, if there are several ranks.
Partition spread_evenly(const Ranks& ranks, const Partition& blocks);

/// The leader holds all of it.
Partition held_by_leader(const Ranks& ranks, const Partition& blocks);

} // namespace peano::matrix
