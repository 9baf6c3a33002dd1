// The plan of a sparse product: its cube of block products cut into leaves that fit the cache, the
// empty ones pruned, and the rest in Peano order. It does not depend on the threads or the ranks.
#pragma once

#include "core/runtime/plan.hpp"
#include "sparse/multiply/symbolic.hpp"

namespace peano::product {

using runtime::Plan;

/// The products with these block rows of A, inner blocks, and block columns of B.
struct Leaf {
    Range i, k, j;
};

/// With leaves of a size that suits the blocks and the order.
Plan<Leaf> plan_product(Context& context, const Pattern& a, const Pattern& b, const Symbolic& c,
                        Order order);

/// Leaves are widened where going through them would cost more than their products, as it does for
/// scattered blocks.
Plan<Leaf> plan_sparse(Context& context, const Pattern& a, const Pattern& b, const Symbolic& c,
                       curve::Extents leaf_size);

/// A guess at the time that the products take.
double product_work(const MultiplyReport& counts);

} // namespace peano::product
