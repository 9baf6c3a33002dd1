// How a projector P follows a change of its Hamiltonian F, to the first order. With the sign
// s = I - 2 P and the distance A = s (F - mu), which is positive, its change Y solves
//
//     A Y + Y A = -(the part of the change that couples occupied and empty levels).
#pragma once

#include "functions/setup.hpp"

namespace peano::functions {

/// That part of a Hermitian operator.
inline Operator between_sides(Workspace& space, const Operator& sign, const Operator& a,
                              double error) {
    return space.evaluate((a - space.congruence({sign}, 1, a, error)) / 2);
}

/// Solves A Y + Y A = R by conjugate gradients, until no element of the residual is above `error`.
/// The steps are reported as those of the `stage`.
Expected<Operator> solve_lyapunov(Workspace& space, Monitor& monitor, std::string_view stage,
                                  const Operator& a, Operator r, double error);

} // namespace peano::functions
