// The square of a sparse matrix. A task is a list of products, made when its window is planned. So
// what is timed is the work on the blocks, and not the search for them, whose cost would differ
// from one order to the next.
#pragma once

#include "core/curve/random_order.hpp"
#include "study/product/blocked_product.hpp"
#include "study/product/sparse_course.hpp"

namespace peano::experiment {

struct ListedPlan : runtime::Plan<std::vector<Step>> {
    std::vector<const curve::Box*> leaves; ///< That of each task; none in the random order.
};

/// Every product of A A once, in an order that a seed chooses. Products are numbered as three plain
/// loops would meet them, and a keyed permutation gives the number at each position.
class ShuffledPairs {
public:
    /// The factors of a product, by their numbers in A's pattern.
    struct Pair {
        size_t left, right;
    };

    ShuffledPairs(const Sparsity& sparsity, std::uint64_t seed);

    [[nodiscard]] Pair operator[](size_t position) const;

private:
    const matrix::Pattern* a_;
    curve::Permutation numbers_;
    std::vector<size_t> firsts_; // by left block, the number of its first product
};

class SparseProduct final : public BlockedProduct {
public:
    /// Along the course, or on its storage in the random order that `shuffle_seed` gives.
    explicit SparseProduct(std::shared_ptr<const SparseCourse> course,
                           std::optional<std::uint64_t> shuffle_seed = std::nullopt,
                           size_t grain = 0);

    [[nodiscard]] PlannedWindow plan(size_t position, size_t products,
                                     size_t threads) const override;
    [[nodiscard]] GraphShape shape(size_t threads) const override;

    /// The same window, as plain data.
    [[nodiscard]] ListedPlan list(size_t position, size_t products, size_t threads) const;

    [[nodiscard]] const std::optional<ShuffledPairs>& shuffled() const { return shuffled_; }

private:
    [[nodiscard]] size_t lane_of(const curve::Box& leaf) const;
    [[nodiscard]] ListedPlan list_leaves(curve::Range positions) const;
    [[nodiscard]] ListedPlan list_shuffled(curve::Range positions, size_t threads) const;

    std::shared_ptr<const SparseCourse> course_;
    size_t grain_;
    std::optional<ShuffledPairs> shuffled_;
};

} // namespace peano::experiment
