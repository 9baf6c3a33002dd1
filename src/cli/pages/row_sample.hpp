// What the pictures need to know of a matrix, from so few of its rows that the time is bounded.
// All ranks call these together, and get the same.
#pragma once

#include "peano/matrix.hpp"

#include <span>

namespace peano::cli {

/// A square matrix, reduced to a grid of cells.
struct BinnedMatrix {
    std::size_t side = 0;
    std::vector<double> largest; ///< The largest modulus in each cell, row by row.
    std::size_t stride = 1;      ///< The rows of the matrix for each row that was read.
    /// Of the sum of the moduli off the diagonal, the share that lies far from it. The corners
    /// count as near, as they are in a periodic system.
    double far_share = 0;
};

/// For a Hermitian matrix with at least one row, of which a triangle may be missing. Row i of the
/// picture is row `order[i]` of the matrix; an empty order is the matrix's own.
BinnedMatrix binned(const Runtime& runtime, const Matrix& a, std::span<const std::size_t> order);

/// How many elements of a row reach each size, on average over the rows of some matrices.
class SizeCounts {
public:
    SizeCounts(const Runtime& runtime, std::span<const Matrix> matrices);

    /// The count of those whose modulus is at least `size`, which is rounded to a quarter decade.
    [[nodiscard]] double at_least(double size) const;
    [[nodiscard]] bool is_sampled() const { return is_sampled_; }

    /// The sizes that are told apart, descending.
    static std::vector<double> sizes();

private:
    std::vector<double> counts_; // for each of the sizes
    bool is_sampled_ = false;
};

} // namespace peano::cli
