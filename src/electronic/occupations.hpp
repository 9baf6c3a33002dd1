#pragma once

#include "peano/algebra.hpp"
#include "peano/options.hpp"

#include <span>

namespace peano::electronic {

struct Level {
    double energy;
    double weight; ///< Above 0.
};

/// The occupation as a function of the level, by Fermi and Dirac. With no temperature, levels that
/// only rounding sets apart share equally.
class Occupations {
public:
    /// The levels ascend. There is at least one, and their weights have room for the count.
    Occupations(std::span<const Level> levels, const Filling& filling, double temperature);

    /// Exactly 0 where it is negligible.
    [[nodiscard]] double operator()(double level) const;

    double chemical_potential = 0;
    /// The last level that is occupied with no temperature, and the next. They may be infinite.
    Interval edges;
    /// The least distance between levels that are occupied differently, if it decides that.
    double gap = 0;

private:
    void fill_cold(double occupied);
    void cut_cold(double potential);
    void fill_warm(double occupied, double temperature);
    [[nodiscard]] double energy(size_t index) const;

    std::span<const Level> levels_;
    std::vector<double> below_; // the weight below each level, and that of all
    double rounding_;
    // With no temperature, the levels in this range have this occupation.
    Interval shared_;
    double share_ = 0;
    // Else the chemical potential is `shift_` kT above the origin, which keeps its digits.
    double temperature_ = 0;
    double origin_ = 0;
    double shift_ = 0;
};

} // namespace peano::electronic
