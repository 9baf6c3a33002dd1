// The density of states, with each level spread into a line of area 1.
#pragma once

#include "peano/algebra.hpp"
#include "peano/results.hpp"

namespace peano::spectral {

/// A level and how often it counts, or a node that stands for the levels near it.
struct QuadratureNode {
    double level, weight;
};

struct Broadening {
    double value = 0;
    bool is_share_of_width = false; ///< Of the spectrum; or else it is an energy.
    LineShape shape = LineShape::gaussian;

    /// A spectrum of one level counts as 1 wide.
    [[nodiscard]] double for_width(double width) const {
        return is_share_of_width && width > 0 ? value * width : value;
    }
};

/// The line of one level, at this `distance` from it.
double line_at(LineShape shape, double broadening, double distance);

struct SmoothSpectrum {
    std::vector<QuadratureNode> nodes; ///< Ascending.
    Interval range;                    ///< The lowest and the highest level, or estimates of them.
    double broadening = 0;
    LineShape shape = LineShape::gaussian;
    /// "diagonalize" or "moments". The text lives for ever.
    std::string_view method = "diagonalize";
    double error = 0; ///< As a share of the highest peak.
    Attempts attempts = {};

    /// Levels for each unit of energy.
    [[nodiscard]] double at(double energy) const;
    /// Its integral up to there.
    [[nodiscard]] double below(double energy) const;

    /// Energies half a broadening apart, wherever there are nodes.
    [[nodiscard]] std::vector<double> samples() const;
    [[nodiscard]] double highest_peak() const;
};

/// From the levels themselves, in any order.
SmoothSpectrum smoothed(std::vector<QuadratureNode> levels, Broadening broadening);

} // namespace peano::spectral
