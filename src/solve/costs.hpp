// What whole solves cost in the machine model, for the plans of all calls. The estimates come from
// the matrices and never from the clock, so a choice is the same on any number of threads.
#pragma once

#include "linalg/input.hpp"

namespace peano::solve {

/// Where diagonalising is no natural way out, it is still tried if it takes no longer than this.
inline constexpr double short_diagonalising_ns = 6e10;

/// The least that a solve by sparse products could cost for this member, at this tolerance.
double least_products_ns(const linalg::Member& member, double tolerance);

/// Of diagonalising and keeping this `part` of the vectors, beside products that all processes
/// share.
double dense_ns(std::span<const linalg::Member> set, double part);

} // namespace peano::solve
