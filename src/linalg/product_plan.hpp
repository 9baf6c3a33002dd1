// How one product is best done: its threshold, its blocks and its cost. All of that follows from
// its own two factors.
#pragma once

#include "linalg/storage.hpp"
#include "sparse/ordering/layout.hpp"

namespace peano::linalg {

struct ProductPlan {
    double skip = 0;     ///< Block products whose norms multiply to less are left out.
    bool coarse = false; ///< Whether coarse blocks would be the faster.
    bool full = false;   ///< Whether the factors have so few zeros that truncating saves nothing.
    double ns = 0;
};

/// A share of stored elements from which an operator counts as full. Two of them skip under half.
inline constexpr double full_from = 0.71;

/// `coarse_blocks` are those of the layout, which the factors may be in already.
ProductPlan plan_product(matrix::Context& context, product::SortedFactors& factors,
                         const matrix::Partition& coarse_blocks, bool are_coarse, bool hermitian,
                         double error);

/// Whether factors that are in coarse blocks have enough small parts for fine blocks to be well
/// worth the change. It looks at a sample of the rows.
bool would_be_faster_in_fine_blocks(matrix::Context& context, const ordering::Layout& layout,
                                    const Storage& a, const Storage& b, double error);

} // namespace peano::linalg
