// From an error budget to the threshold that spends it.
//
// The error of a block of C is at most the sum of |A_ik| |B_kj| over the products skipped for it,
// and the error of a row is at most the Euclidean norm of those sums. Only the largest skipped
// products are visited for that. The rest of a row of B counts as one: |A_ik| times its norm.
#pragma once

#include "sparse/multiply/sorted_rows.hpp"

namespace peano::product {

struct Threshold {
    double skip = 0;
    double error_bound = 0; ///< On the Frobenius norm of all that is skipped.
};

/// A threshold of at most `largest`, whose bound is near `aim` and never above `budget`.
Threshold choose_threshold(Context& context, const SortedRows& a, const SortedRows& b,
                           bool upper_only, double aim, double budget, double largest);

} // namespace peano::product
