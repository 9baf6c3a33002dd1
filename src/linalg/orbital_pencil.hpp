// H and S in the basis of orbitals C that solved an earlier problem, where they are nearly
// diagonal:
//
//     F = C' H C = diag(e) + G,    M = C' S C = I + N.
//
// G and N are small, so single precision may serve for them. The first orbitals are the occupied
// ones, and the columns of Y = (I; X) span the space that is occupied now. Only this folder
// includes this file.
#pragma once

#include "linalg/dense.hpp"
#include "linalg/expected.hpp"
#include "peano/algebra.hpp"

namespace peano::linalg {

inline Failure rotation_failure(Outcome outcome) {
    return {outcome, outcome == Outcome::no_gap ? "levels may have crossed the gap"
                     : outcome == Outcome::failed_check
                         ? "rotating the last orbitals does not reach the tolerance"
                         : "the problem is too far from the last one"};
}

struct OrbitalPencil {
    std::vector<double> levels; ///< e.
    size_t occupied = 0;
    Precision precision = Precision::full;
    Dense g = {}; ///< Empty until H has changed.
    Dense n = {}; ///< Likewise for S.
    Dense x = {};
    double contraction = 0.5; ///< The share of an error that the latest step left.
    Dense l = {};             ///< F Y = M Y (diag(e) + L), with the occupied levels alone in e.

    [[nodiscard]] size_t empty_levels() const { return levels.size() - occupied; }
    [[nodiscard]] Dense upper(const Dense& a) const { return a.row_range(0, occupied); }
    [[nodiscard]] Dense lower(const Dense& a) const {
        return a.row_range(occupied, empty_levels());
    }

    /// The levels to the first order, in the order of the orbitals.
    [[nodiscard]] std::vector<double> diagonal() const;
    /// diag(e) + L.
    [[nodiscard]] Dense occupied_matrix() const;

    /// What a `rotate` may do.
    struct Limits {
        double error;      ///< In a row or a column of X.
        double most_steps; ///< It fails as soon as it can tell that it would take more.
    };

    struct Steps {
        size_t count;
        double first; ///< How far it moved X.
    };

    /// Brings X and L from their last values to the solution. `more` is added to G Y.
    Expected<Steps> rotate(const Dense& more, Limits limits);

    /// The lower part Z of M Y. The empty space is spanned by (-Z'; I).
    [[nodiscard]] Dense empty_overlap() const;

    /// The highest level in the occupied space, and the lowest outside it, to a share of their
    /// distance.
    [[nodiscard]] Interval edges(double accuracy) const;

    /// Whether it is proved that no level lies in the `range`, and that Y has all those below it.
    [[nodiscard]] bool separates(Interval range) const;
};

} // namespace peano::linalg
