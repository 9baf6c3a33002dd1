// An operand of the filtered product: each block row in the order of falling norms. The blocks
// that are worth multiplying by some other block are then the start of a row, and the rest are
// never looked at.
//
// On several ranks, a block is first known by its outline: its norm, and where it is stored. Its
// values are fetched only if a product needs them.
#pragma once

#include "sparse/multiply/operand.hpp"

#include <bit>

namespace peano::product {

enum class View {
    plain,
    adjoint,
    hermitian ///< The matrix holds the diagonal blocks and those above them.
};

/// The upper half of a norm's bits, rounded up. Keys compare as norms do, and NaN is the highest.
using NormKey = std::uint32_t;

struct KeyedBlock {
    NormKey key; ///< 0 marks the end of a row.
    Index column;
    /// If the values are here, their address. If not, 2 plus four times their offset on the rank
    /// that stores them. In both cases 1 is added if what is stored is the adjoint.
    size_t place;

    /// An upper bound on the block's norm.
    [[nodiscard]] double norm() const { return std::bit_cast<double>(std::uint64_t{key} << 32); }
    [[nodiscard]] bool transposed() const { return place % 2 != 0; }
    [[nodiscard]] bool elsewhere() const { return (place & 2) != 0; }
    [[nodiscard]] const double* values() const {
        return std::bit_cast<const double*>(place & ~size_t{1});
    }
};

class SortedRows {
public:
    /// Has the rows that this rank holds. The matrix must outlive this.
    SortedRows(Context& context, const SparseMatrix& matrix, View view);

    /// Adds the outlines of the rows that the blocks of `left` are multiplied by. It comes before
    /// any `fetch`.
    void reach(const SortedRows& left);

    /// Brings here the values of the blocks for which `wanted(row, block)` holds.
    template <class Wanted>
    void fetch(Wanted wanted) {
        if (!rows().spread()) {
            return;
        }
        std::vector<Missing> missing;
        for (size_t slot = 1; const size_t i : known_) {
            const size_t end = starts_[slot + 1] - 1;
            for (size_t at = starts_[slot++]; at < end; ++at) {
                if (blocks_[at].elsewhere() && wanted(i, blocks_[at])) {
                    missing.push_back({i, &blocks_[at]});
                }
            }
        }
        fetch_values(missing);
    }

    [[nodiscard]] Context& context() const { return *context_; }
    [[nodiscard]] Ranks& ranks() const { return context_->ranks(rows()); }

    [[nodiscard]] const Partition& rows() const {
        return view_ == View::adjoint ? matrix_->cols : matrix_->rows;
    }
    [[nodiscard]] const Partition& cols() const {
        return view_ == View::adjoint ? matrix_->rows : matrix_->cols;
    }
    [[nodiscard]] size_t planes() const { return matrix_->planes; }
    [[nodiscard]] View view() const { return view_; }
    /// The number of blocks that are known here, and that of the whole matrix.
    [[nodiscard]] size_t blocks() const { return blocks_.size() - known_.size() - 1; }
    [[nodiscard]] size_t all_blocks() const { return all_blocks_; }

    /// The row is followed in memory by a block with the key 0.
    [[nodiscard]] std::span<const KeyedBlock> row(size_t i) const {
        const size_t slot = slots_[i];
        return {blocks_.data() + starts_[slot], starts_[slot + 1] - starts_[slot] - 1};
    }
    /// The rows that are held here, ascending, and then those of the halo.
    [[nodiscard]] std::span<const Index> known_rows() const { return known_; }
    /// From 1 for those, and 0 for all others.
    [[nodiscard]] size_t slot(size_t i) const { return slots_[i]; }
    /// Numbers the blocks and the ends of rows, from 0.
    [[nodiscard]] size_t number(const KeyedBlock* block) const {
        return static_cast<size_t>(block - blocks_.data());
    }

    /// How many numbers there are.
    [[nodiscard]] size_t numbers() const { return blocks_.size(); }

    [[nodiscard]] std::optional<KeyedBlock> find(size_t i, size_t j) const;

    /// Rows are sorted only into bins, eight to a factor of two. The blocks with at least this key
    /// start a row, and include all whose norm is at least `norm`.
    static NormKey key_from(double norm) {
        const auto key = static_cast<NormKey>(std::bit_cast<std::uint64_t>(norm) >> 32);
        return norm > 0 ? std::max<NormKey>(1, key >> bin_shift << bin_shift) : 1;
    }

    /// The largest norm in the bin of this block.
    static double bin_top(const KeyedBlock& block) {
        return KeyedBlock{((block.key >> bin_shift) + 1) << bin_shift, 0, 0}.norm();
    }

    /// The blocks with at least this key are multiplied by `left`. They include all whose norm
    /// times that of `left` is at least `skip`, and are the same for all lefts of one bin.
    static NormKey least_partner(const KeyedBlock& left, double skip) {
        return key_from(skip / bin_top(left));
    }

    static constexpr unsigned bin_shift = 17;

private:
    struct InRow {
        size_t row;
        KeyedBlock block;
    };
    struct Missing {
        size_t row;
        KeyedBlock* block;
    };

    [[nodiscard]] KeyedBlock keyed(size_t block, size_t column, bool transposed) const;
    /// The rank that has the values of a block in row `i`.
    [[nodiscard]] size_t keeper(size_t i, const KeyedBlock& block) const {
        return matrix_->rows.holder(block.transposed() ? block.column : i);
    }
    /// The block as other ranks know it.
    [[nodiscard]] KeyedBlock outline(KeyedBlock block) const;
    /// Calls `visit(row, block)` for the stored blocks that the view shows transposed. A row
    /// belongs to one thread, and its columns ascend.
    template <class Visit>
    void for_each_transposed(Visit visit) const {
        if (view_ == View::plain) {
            return;
        }
        for_each_by_columns(*context_, *matrix_, machine::product_ns * to_double(matrix_->blocks()),
                            [&](size_t i, size_t block) {
                                if (const size_t j = matrix_->columns[block];
                                    j != i || view_ != View::hermitian) {
                                    visit(j, keyed(block, i, true));
                                }
                            });
    }
    /// The transposed blocks that other ranks store.
    [[nodiscard]] std::vector<InRow> from_other_ranks() const;
    void fetch_values(std::span<const Missing> missing);

    Context* context_;
    const SparseMatrix* matrix_;
    View view_;
    memory::Buffer own_norms_;
    const double* norms_;
    // Only the rows that are known here have a slot of their own. All others share slot 0.
    std::vector<Index> known_;
    std::vector<Index> slots_;   // by row
    std::vector<size_t> starts_; // by slot
    memory::Array<KeyedBlock> blocks_;
    size_t all_blocks_ = 0;
    std::vector<memory::Buffer> fetched_;
};

/// Both operands of a product, with the outlines of all that this rank may multiply.
class SortedFactors {
public:
    SortedFactors(Context& context, const SparseMatrix& a, View a_view, const SparseMatrix& b,
                  View b_view)
        : left_(context, a, a_view) {
        if (&a != &b || a_view != b_view) {
            other_.emplace(context, b, b_view);
        }
        right().reach(left_);
    }

    SortedRows& left() { return left_; }
    SortedRows& right() { return other_ ? *other_ : left_; }

private:
    SortedRows left_;
    std::optional<SortedRows> other_;
};

/// Some rows to judge a product by. They are not at even steps, which could fall in with a period
/// of the matrix.
class RowSample {
public:
    explicit RowSample(size_t rows)
        : RowSample(rows, std::clamp<size_t>(rows / tuning::sampled_rows, 1,
                                             tuning::widest_sample_stride)) {}
    RowSample(size_t rows, size_t stride) : rows_(rows), stride_(stride) {}

    [[nodiscard]] size_t size() const { return divide_up(rows_, stride_); }
    /// The sampled rows that this rank holds, ascending.
    [[nodiscard]] std::vector<size_t> held(const Partition& rows) const {
        std::vector<size_t> found;
        for (size_t at = 0; at < size(); ++at) {
            const size_t i = std::min(rows_ - 1, at * stride_ + random_bits(0, at) % stride_);
            if (rows.holds(i)) {
                found.push_back(i);
            }
        }
        return found;
    }

    /// How many rows each sampled one stands for.
    [[nodiscard]] double weight() const {
        return to_double(rows_) / to_double(std::max<size_t>(1, size()));
    }

private:
    size_t rows_;
    size_t stride_;
};

} // namespace peano::product
