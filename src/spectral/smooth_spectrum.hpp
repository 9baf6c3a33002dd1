// The density of states, with each level spread into a Gaussian.
#pragma once

#include "peano/algebra.hpp"
#include "peano/results.hpp"

namespace peano::spectral {

/// A level and how often it counts, or a node that stands for the levels near it.
struct QuadratureNode {
    double level, weight;
};

/// The standard deviation of the Gaussians.
struct Broadening {
    double value = 0;
    bool is_share_of_width = false; ///< Of the spectrum; or else it is an energy.

    /// A spectrum of one level counts as 1 wide.
    [[nodiscard]] double for_width(double width) const {
        return is_share_of_width && width > 0 ? value * width : value;
    }
};

struct SmoothSpectrum {
    std::vector<QuadratureNode> nodes; ///< Ascending.
    Interval range;                    ///< The lowest and the highest level, or estimates of them.
    double broadening = 0;
    /// "diagonalize" or "moments". The text lives for ever.
    std::string_view method = "diagonalize";
    double error = 0; ///< As a share of the highest peak.
    Attempts attempts = {};

    /// Levels for each unit of energy.
    [[nodiscard]] double at(double energy) const;
};

/// From the levels themselves, in any order.
SmoothSpectrum smoothed(std::vector<QuadratureNode> levels, Broadening broadening);

} // namespace peano::spectral
