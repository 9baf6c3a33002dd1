// From an error budget to the threshold that spends it.
//
// The error of a block of C is at most the sum of |A_ik| |B_kj| over the products skipped for it,
// and the error of C is at most the Euclidean norm of those sums.
#pragma once

#include "multiply/operand.hpp"

namespace peano::product {

/// The largest threshold, to within a factor of 1.5, whose bound stays within `budget`, judging by
/// every `stride`-th block row. With a stride of 1 that is certain. The operands need their norms.
double choose_threshold(Context& context, const Operand& a, const Operand& b, bool upper_only,
                        double budget, size_t stride);

/// A guess at the work of going through all products once, without doing them.
double visiting_work(const Pattern& a, const Pattern& b);

} // namespace peano::product
