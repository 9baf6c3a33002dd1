// What the two methods that make a projector have in common: SP2, and Newton's correction.
#pragma once

#include "electronic/sparse_solve.hpp"

namespace peano::electronic {

/// On the scale of the solve. It is 0 if all levels are full, or all are empty.
double scaled_temperature(const SparseSolve& sparse);

/// The occupation that a level beside the gap may have too much or too little.
double allowed_tail(const SparseSolve& sparse);

/// The share of the tolerance for the basis.
inline double basis_share_for(double assumed_gap) {
    return std::clamp(share::basis_over_gap * assumed_gap, share::finest_basis, 1.0);
}

inline Failure gap_too_narrow() {
    return {Outcome::no_gap, "SP2 finds no gap wide enough for the temperature"};
}

/// Makes the projector the solution, and gives it to the check and the cache. It fails if the
/// temperature bridges the gap.
Status accept(SparseSolve& sparse, const functions::Projector& projector,
              SparseCache::Origin origin);

} // namespace peano::electronic
