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
    double doubt = 0; ///< How far the method may have misplaced the other levels.
};

/// Where the `typical` element of H is below 1, the tolerance is a share of it.
double allowed_residual(double typical, double tolerance);

/// Of the residuals with the user's H and S. The member must outlive it.
solve::Check<FoundPairs> eigenpair_check(const linalg::Member& member, double tolerance);

/// The tolerance bounds the length of H c - e S c, over that of S c. The member must outlive them.
std::vector<solve::Method<FoundPairs>>
eigenpair_methods(const linalg::Member& member, const WantedLevels& wanted, double tolerance);

} // namespace peano::spectral
