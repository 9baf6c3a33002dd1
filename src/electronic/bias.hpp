// Truncation errs a little in each element, but often to one side, and a host's sums over all
// elements would show that. So the mean error is taken out of D before it is returned.
#pragma once

#include "electronic/checks.hpp"

namespace peano::solvers {

/// D loses its elements up to `negligible`. It is then scaled, and its diagonal is shifted, to make
/// Tr(D S) the number `occupied`, and Tr(D H) the `energy` if that is known. Those two changes
/// undo a common error of all occupied levels and one of all empty levels. Returns the largest
/// change that they make in an element.
double remove_bias(Algebra& algebra, const Pencil& pencil, Symmetric& d, double negligible,
                   double occupied, std::optional<double> energy);

} // namespace peano::solvers
