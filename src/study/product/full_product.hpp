// C += A B with every block present, one kernel call per product and nothing else: no prefetching,
// and no batching across k. This is the multiplication that the experiment times.
#pragma once

#include "core/curve/random_order.hpp"
#include "core/kernel/kernel.hpp"
#include "core/runtime/executor.hpp"
#include "study/product/full_plan.hpp"
#include "study/product/uniform_matrix.hpp"

namespace peano::experiment {

struct Operands {
    BlockAddresses a, b, c;
};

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

/// One multiplication as a sequence of tasks, which can be run a window at a time.
class FullProduct {
public:
    /// Along the course, or in the random order that `shuffle_seed` gives, on Peano's storage.
    FullProduct(curve::Course course, size_t block_size, runtime::Executor& executor,
                std::optional<std::uint64_t> shuffle_seed = std::nullopt);

    /// Runs whole tasks from `position` until about `products` are done, the graph's window is
    /// full or the order ends. Returns the products done. `operands` has one set for all threads,
    /// or one for each.
    size_t run(size_t position, size_t products, std::span<const Operands> operands,
               const kernel::Kernel& kernel) const;

private:
    curve::Course course_;
    size_t block_size_;
    runtime::Executor* executor_;
    std::optional<ShuffledProducts> shuffled_;
};

} // namespace peano::experiment
