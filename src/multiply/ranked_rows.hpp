// An operand of the filtered product: each block row in the order of falling norms. The blocks
// that are worth multiplying by some other block are then the start of a row, and the rest are
// never looked at.
#pragma once

#include "multiply/operand.hpp"

#include <bit>

namespace peano::product {

enum class View {
    plain,
    transposed,
    symmetric ///< The matrix holds the diagonal blocks and those above them.
};

/// The upper half of a norm's bits, rounded up. Ranks compare as norms do, and NaN is the highest.
using Rank = std::uint32_t;

struct RankedBlock {
    Rank rank; ///< 0 marks the end of a row.
    Index column;
    size_t place; ///< Twice the offset of the values, plus 1 if they are stored transposed.

    /// No less than the true one.
    [[nodiscard]] double norm() const { return std::bit_cast<double>(std::uint64_t{rank} << 32); }
    [[nodiscard]] bool transposed() const { return place % 2 != 0; }
};

class RankedRows {
public:
    /// The matrix must outlive this.
    RankedRows(Context& context, const SparseMatrix& matrix, View view);

    [[nodiscard]] const Partition& rows() const {
        return view_ == View::transposed ? matrix_->cols : matrix_->rows;
    }
    [[nodiscard]] const Partition& cols() const {
        return view_ == View::transposed ? matrix_->rows : matrix_->cols;
    }
    [[nodiscard]] View view() const { return view_; }
    [[nodiscard]] size_t blocks() const { return blocks_.size() - rows().blocks(); }

    /// It is followed by a block of rank 0.
    [[nodiscard]] std::span<const RankedBlock> row(size_t i) const {
        return {blocks_.data() + starts_[i], starts_[i + 1] - starts_[i] - 1};
    }
    [[nodiscard]] const double* values(const RankedBlock& block) const {
        return matrix_->values.data() + block.place / 2;
    }

    /// Numbers the blocks and the ends of rows, from 0.
    [[nodiscard]] size_t number(const RankedBlock* block) const {
        return static_cast<size_t>(block - blocks_.data());
    }

    [[nodiscard]] std::optional<RankedBlock> find(size_t i, size_t j) const;

    /// Rows are sorted only into bins, eight to a factor of two. The blocks with at least this rank
    /// start a row, and include all whose norm is at least `norm`.
    static Rank rank_from(double norm) {
        const auto rank = static_cast<Rank>(std::bit_cast<std::uint64_t>(norm) >> 32);
        return norm > 0 ? std::max<Rank>(1, rank >> bin_shift << bin_shift) : 1;
    }

    static constexpr unsigned bin_shift = 17;

private:
    [[nodiscard]] RankedBlock ranked(size_t block, size_t column, bool transposed) const;

    const SparseMatrix* matrix_;
    View view_;
    memory::Buffer own_norms_;
    const double* norms_;
    memory::Array<size_t> starts_;
    memory::Array<RankedBlock> blocks_;
};

/// Some rows to judge a product by. They are not at even steps, which could fall in with a period
/// of the matrix.
class RowSample {
public:
    explicit RowSample(size_t rows) : RowSample(rows, std::clamp<size_t>(rows / 16, 1, 64)) {}
    RowSample(size_t rows, size_t stride) : rows_(rows), stride_(stride) {}

    [[nodiscard]] size_t size() const { return divide_up(rows_, stride_); }
    size_t operator[](size_t at) const {
        return std::min(rows_ - 1, at * stride_ + random_bits(0, at) % stride_);
    }

    /// The rows that each stands for.
    [[nodiscard]] double weight() const { return real(rows_) / real(std::max<size_t>(1, size())); }

private:
    size_t rows_;
    size_t stride_;
};

} // namespace peano::product
