#pragma once

#include "electronic/problem.hpp"
#include "spectral/smooth_spectrum.hpp"

namespace peano::electronic {

/// The density of states of all members, by their weights. The tolerance is a share of the highest
/// peak.
spectral::SmoothSpectrum density_of_states(std::span<const Member> set,
                                           spectral::Broadening broadening,
                                           const SolverOptions& options);

} // namespace peano::electronic
