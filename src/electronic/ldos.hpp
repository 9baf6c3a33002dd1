#pragma once

#include "electronic/problem.hpp"
#include "spectral/smooth_spectrum.hpp"

namespace peano::electronic {

/// Some energies and rows. Neither list is empty.
struct Window {
    std::span<const double> energies;
    std::span<const size_t> rows;
    spectral::Broadening line; ///< An energy, and no share of the width.
};

/// The rows' Mulliken shares of the density of states. The members have one size and a weight. The
/// tolerance is a share of the largest value.
LocalSpectrum local_spectrum(std::span<const Member> set, const Window& window, double tolerance);

/// The check of a row's Chebyshev moments. They stay within the `bound` on its shares, unless their
/// range has missed a level. This is 0 if they do, and else the largest.
double excess_of(std::span<const double> moments, double bound);

} // namespace peano::electronic
