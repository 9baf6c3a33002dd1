// Dense matrices whose precision is known only at run time.
#pragma once

#include "core/kernel/dense.hpp"

#include <variant>

namespace peano::kernel {

using Mixed = std::variant<StridedOf<double>, StridedOf<float>>;

/// C = alpha A B + beta C, where all three have one precision.
void multiply_mixed(const Parallel& parallel, double alpha, const Mixed& a, const Mixed& b,
                    double beta, const Mixed& c, Result result);

/// C = alpha A + beta B, in any precisions. All three are stored by columns, and C may be A or B.
/// Elements of a C in single precision become 0 where their products could be subnormal.
void add_mixed(const Parallel& parallel, double alpha, const Mixed& a, double beta, const Mixed& b,
               const Mixed& c);

} // namespace peano::kernel
