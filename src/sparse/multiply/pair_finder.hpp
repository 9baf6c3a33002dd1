// Which block products pass a filter. A pair is a block of A and a block of B that are to be
// multiplied.
#pragma once

#include "sparse/multiply/filtered_product.hpp"

namespace peano::product {

struct Pair {
    Index left;   ///< A's block, as a place in `PairFinder::lefts`.
    Index column; ///< Of B's block, like the next.
    size_t place;

    [[nodiscard]] KeyedBlock right() const { return {0, column, place}; }
};

/// Finds the pairs of one row of C at a time, for one worker.
class PairFinder {
public:
    PairFinder(const SortedRows& a, const SortedRows& b, const Filter& filter)
        : a_(&a), b_(&b), filter_(filter),
          skips_(filter.weights.empty() ? 0 : b.cols().blocks(), unweighted_skip()) {}

    /// Moves to row `i`, of which the columns from `first_column` on are wanted.
    void find(size_t i, size_t first_column);

    /// The blocks of A that are in some pair, and the pairs, both in the order of A's row.
    [[nodiscard]] std::span<const KeyedBlock> lefts() const { return {lefts_.data(), left_count_}; }
    [[nodiscard]] std::span<const Pair> pairs() const { return {pairs_.data(), pair_count_}; }

    /// Whether the filter's mask, if it has one, lets this row have a block in column `j`.
    [[nodiscard]] bool allows(size_t j) const { return !filter_.masked || skips_[j] < HUGE_VAL; }

private:
    [[nodiscard]] double unweighted_skip() const {
        return filter_.masked ? HUGE_VAL : filter_.skip;
    }
    double weigh_columns(size_t i, size_t first_column);
    template <class TestFor>
    void collect(size_t i, size_t first_column, double skip, double diagonal_from,
                 TestFor test_for);

    const SortedRows* a_;
    const SortedRows* b_;
    Filter filter_;
    std::vector<double> skips_;   // by column, if there are weights
    std::vector<Index> weighted_; // the columns that have one in this row
    std::vector<KeyedBlock> lefts_;
    size_t left_count_ = 0;
    std::vector<Pair> pairs_;
    size_t pair_count_ = 0;
};

/// Brings to this rank the values that the pairs will need, in the rows of C for which `makes(row)`
/// holds. All ranks call it together.
void fetch_for(SortedRows& a, SortedRows& b, bool upper_only, const Filter& filter,
               const std::function<bool(size_t)>& makes);

} // namespace peano::product
