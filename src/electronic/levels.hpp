// What the two methods that know each level have in common: diagonalising, and rotating its
// orbitals.
#pragma once

#include "electronic/problem.hpp"

namespace peano::electronic {

/// All that follows from the levels and their occupations.
Solution sum_up(const std::vector<Level>& levels, const Occupations& f);

/// `sums` has D for each member, and perhaps W.
void add_parts(Solution& solution, std::vector<std::vector<linalg::Output>> sums);

/// The occupied levels of each member, if the temperature bridges no gap and each has levels on
/// both sides. Else it is empty.
std::vector<size_t>
whole_counts(const Problem& problem, const Occupations& f, double tolerance,
             const std::function<const std::vector<double>&(size_t member)>& levels_of);

/// Smaller blocks of D are not handed back, where S has a diagonal of 1.
inline double negligible_for(const DensityOptions& options) {
    return share::negligible * std::min(options.tolerance, share::loosest_tolerance);
}

} // namespace peano::electronic
