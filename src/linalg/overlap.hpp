// When an overlap matrix counts as singular, and how it is refused.
#pragma once

#include "core/base/format.hpp"
#include "linalg/expected.hpp"
#include "peano/error.hpp"

namespace peano::linalg {

/// A smaller eigenvalue, relative to the largest, cannot be told from rounding errors.
inline constexpr double least_resolved = 1e-13;

/// For an S whose least eigenvalue is the share `least` of its largest.
inline std::string overlap_fault(double least, std::string_view name = "S") {
    return least < -least_resolved
               ? fmt::format("{} is not positive definite: it has a negative eigenvalue", name)
               : fmt::format("{} is not positive definite: it is singular, or its condition number "
                             "is above {:g}; is the basis linearly dependent? Diagonalising drops "
                             "such functions",
                             name, 1 / least_resolved);
}

/// S is singular or worse, as far as a sparse method can tell.
inline Failure bad_overlap(double least, std::string_view name = "S") {
    return {Outcome::bad_overlap, "the basis seems to be linearly dependent",
            overlap_fault(least, name)};
}

} // namespace peano::linalg
