// The pattern of a product, found before any of its values.
#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

struct Symbolic {
    Pattern pattern;
    MultiplyReport counts; ///< Of all ranks.
};

/// The blocks that some product adds to, and those of `addend` unless it is null.
Symbolic find_product_pattern(Context& context, const Operand& a, const Operand& b,
                              const Pattern* addend, bool upper_only);

} // namespace peano::product
