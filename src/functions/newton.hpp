// The projector of a Hamiltonian that has changed a little, from the one that it had.
#pragma once

#include "functions/sp2.hpp"

namespace peano::functions {

/// A change of the Hamiltonian, and the range in which its eigenvalues lie.
struct Change {
    Operator matrix;
    Interval moves;

    /// By Weyl's inequality no level lies here now, if none lay in `empty`. It may be inside out.
    [[nodiscard]] Interval still_empty(Interval empty) const {
        return {empty.low + moves.high, empty.high + moves.low};
    }
    /// Likewise, levels that lay in this range now lie in the one returned.
    [[nodiscard]] Interval widened(Interval range) const {
        return {range.low + moves.low, range.high + moves.high};
    }
    [[nodiscard]] double shift() const { return std::midpoint(moves.low, moves.high); }
    /// Its norm, without that shift of all levels.
    [[nodiscard]] double size() const { return (moves.high - moves.low) / 2; }
};

/// Elements that are small beside the `error`, and moves that are small beside the `gap`, are not
/// resolved.
Change change_between(Workspace& space, const Operator& before, const Operator& now, double gap,
                      double error);

/// The projector for H, which differs by the `change` from the Hamiltonian of the `last` one. The
/// change must leave the gap open. The result has the errors of the last one, and this `error` too.
Expected<Projector> correct(Workspace& space, Monitor& monitor, const Operator& h,
                            const Change& change, const Projector& last, double error);

} // namespace peano::functions
