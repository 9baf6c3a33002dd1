#pragma once

#include <span>
#include <vector>

namespace peano::electronic {

struct Occupations {
    std::vector<double> f; ///< Of the lowest levels. The rest are negligible.
    double chemical_potential = 0;
    /// The least distance between levels that are occupied differently, if it decides that.
    double gap = 0;
};

/// By Fermi and Dirac. With no temperature, levels that only rounding sets apart share equally.
/// The levels ascend, and there are at least `occupied` of them, and at least one.
Occupations occupy_levels(std::span<const double> levels, double occupied, double temperature);

} // namespace peano::electronic
