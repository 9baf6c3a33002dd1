// A few solutions of H c = e S c from inside the spectrum, by shift and invert or by diagonalising.
#pragma once

#include "solve/driver.hpp"

namespace peano::spectral {

/// The `count` levels `near` an energy, or else those from the `first` on, which counts from 0.
struct WantedLevels {
    size_t count;
    std::optional<double> near = std::nullopt;
    size_t first = 0;
    std::optional<double> guess = std::nullopt; ///< Of an energy among them.
};

struct FoundPairs {
    linalg::Output vectors;
    std::vector<double> energies;
};

/// The tolerance bounds the length of H c - e S c, over that of S c. The member must outlive them.
std::vector<solve::Method<FoundPairs>>
eigenpair_methods(const linalg::Member& member, const WantedLevels& wanted, double tolerance);

} // namespace peano::spectral
