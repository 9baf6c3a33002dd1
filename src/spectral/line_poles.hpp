// Lines as sums of poles, so that whatever gives the sum of w / (e - z) over the levels e gives the
// sum of w times the line too.
#pragma once

#include "core/base/complex.hpp"
#include "spectral/smooth_spectrum.hpp"

#include <span>

namespace peano::spectral {

/// The line at an energy is the imaginary part of the sum of weight / (e - pole) over its terms.
struct LinePoles {
    struct Term {
        size_t energy;
        Complex weight;
    };

    /// A Gaussian is met to within this `share` of its peak. No energy may be more than
    /// `finest_line` broadenings from 0.
    LinePoles(std::span<const double> energies, Broadening line, double share);

    static constexpr double finest_line = 1e13;

    std::vector<Complex> poles;
    std::vector<std::vector<Term>> terms; ///< By pole.
    double error = 0;                     ///< As a share of the peak.
};

} // namespace peano::spectral
