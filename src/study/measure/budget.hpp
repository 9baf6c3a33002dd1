// Sharing a time budget among cases: pure arithmetic.
#pragma once

#include "core/base/numbers.hpp"

#include <span>

namespace peano::experiment {

/// What a case would take under the paper's protocol.
struct Demand {
    double whole_seconds = 0; ///< For one multiplication.
    size_t repeats = 0;
    double shortest_slice = 0; ///< Seconds in which it reaches a steady state.
    double weight = 1;
};

struct Protocol {
    size_t repeats = 0;
    double fraction = 1; ///< Of the multiplication that each repeat times.
};

inline constexpr size_t fewest_repeats = 3;

/// The seconds for each unit of weight, such that the cases that need less get what they need and
/// the rest share what is left. Infinite if there is time for everything.
double fair_share(std::span<const Demand> demands, double seconds);

/// Whole products if they fit the share; else slices; and fewer repeats once slices get too short.
Protocol fit(const Demand& demand, double share);

} // namespace peano::experiment
