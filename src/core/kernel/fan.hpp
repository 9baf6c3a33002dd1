// One tiny block of A times a whole row of B. A stays in registers, and B is read from end to end.
//
// Gathering such products by their block of C costs more than doing them, and leaves too few sums
// going to hide their latency.
#pragma once

#include "core/kernel/kernel.hpp"

namespace peano::kernel {

/// A block of C, with its number of columns.
struct Target {
    double* c;
    size_t n;
};

/// The blocks of B lie end to end. Each product is added to the target that its column names.
using Fan = void(const double* a, const double* b, std::span<const std::uint32_t> columns,
                 const Target* targets);

/// For an A of m x k. Null unless m is 4 and k at most that: blocks of 5 and 6 gain nothing.
Fan* fan_for(size_t m, size_t k, Isa isa);

} // namespace peano::kernel
