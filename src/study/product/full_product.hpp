// The product of matrices in which every block is present. Its order needs no table: a task is a
// box of the course, or a range of the random order.
#pragma once

#include "core/curve/random_order.hpp"
#include "study/product/blocked_product.hpp"
#include "study/product/full_plan.hpp"

namespace peano::experiment {

/// The products of one of the course's boxes, in its order.
void multiply_box(const curve::Course& course, const curve::Box& box, const Operands& operands,
                  const kernel::Kernel& kernel);

/// The random order, in storage indices.
class ShuffledProducts {
public:
    ShuffledProducts(curve::Extents extents, std::uint64_t seed);

    /// The products at `positions`.
    void multiply(curve::Range positions, const Operands& operands,
                  const kernel::Kernel& kernel) const;

private:
    using Indices = std::shared_ptr<const std::vector<std::uint32_t>>;

    curve::Extents extents_;
    curve::RandomOrder order_;
    Indices a_, b_, c_; // matrices of one shape share a table
};

class FullProduct final : public BlockedProduct {
public:
    /// Along the course, or in the random order that `shuffle_seed` gives, on Peano's storage.
    FullProduct(curve::Course course, size_t block_size,
                std::optional<std::uint64_t> shuffle_seed = std::nullopt, size_t grain = 0);

    [[nodiscard]] PlannedWindow plan(size_t position, size_t products,
                                     size_t threads) const override;
    [[nodiscard]] GraphShape shape(size_t threads) const override;

private:
    curve::Course course_;
    size_t block_size_;
    size_t grain_;
    std::optional<ShuffledProducts> shuffled_;
};

} // namespace peano::experiment
