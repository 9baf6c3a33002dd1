// An order of the block products of a sparse A A, with the storage that suits it: what a
// curve::Course is to full matrices.
//
// The library's planner cuts the cube of products into boxes, its leaves, and drops the empty ones.
// The leaves follow one another in the scheme's order, and so do the products within each. Only the
// leaves are kept. The products of one are listed when its turn comes.
#pragma once

#include "core/curve/course.hpp"
#include "study/product/curve_keys.hpp"
#include "study/product/sparsity.hpp"

namespace peano::experiment {

/// One product, as the storage indices of its blocks. A and B are the same matrix.
struct Step {
    Index a, b, c;
};

class SparseCourse : Immovable {
public:
    SparseCourse(std::shared_ptr<const Sparsity> sparsity, curve::Recipe recipe);

    [[nodiscard]] const Sparsity& sparsity() const { return *sparsity_; }

    /// The storage index of each block, by its number in the pattern.
    [[nodiscard]] const std::vector<Index>& a_places() const { return a_places_; }
    [[nodiscard]] const std::vector<Index>& c_places() const { return c_places_; }

    /// The leaves whose first product is at one of `positions`, in order. Any two leaves have the
    /// same part of C, or parts that do not meet.
    [[nodiscard]] std::span<const curve::Box> leaves(curve::Range positions) const;

    /// The position of the first product in the leaf that has the one at `position`.
    [[nodiscard]] size_t start_of_leaf(size_t position) const {
        return *std::prev(std::ranges::upper_bound(starts_, position));
    }

    /// How many products one of those has.
    [[nodiscard]] size_t products_in(const curve::Box& leaf) const {
        const auto at = static_cast<size_t>(&leaf - leaves_.data());
        return (at + 1 < starts_.size() ? starts_[at + 1] : sparsity_->counts().products) -
               starts_[at];
    }

    /// The products of each of `leaves`, in order.
    [[nodiscard]] std::vector<std::vector<Step>> list(std::span<const curve::Box> leaves) const;

private:
    struct KeyedStep {
        std::uint64_t key;
        Step step;
    };

    [[nodiscard]] std::vector<Index> places_of(const matrix::Pattern& pattern) const;
    void find_products(const curve::Box& leaf, std::vector<KeyedStep>& found) const;

    std::shared_ptr<const Sparsity> sparsity_;
    curve::Scheme scheme_;
    curve::Extents leaf_sides_; // as asked of the planner, which widens leaves that are too empty
    CurveKeys keys_;
    std::vector<Index> a_places_, c_places_;
    std::vector<curve::Box> leaves_;
    std::vector<size_t> starts_; // the position of each leaf's first product
};

} // namespace peano::experiment
