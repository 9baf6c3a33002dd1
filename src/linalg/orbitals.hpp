// What one member keeps from being diagonalised, and how its orbitals follow a later H and S. Only
// this folder includes this file.
#pragma once

#include "linalg/dense_member.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/orbital_pencil.hpp"

namespace peano::linalg {

/// The occupied orbitals Y of a member, in the user's basis, with H Y = S Y `matrix`.
struct OccupiedSpace {
    Dense y, matrix;
};

class Orbitals : Immovable {
public:
    /// `solved` has given its `occupied` vectors, and can give the others. With none occupied, only
    /// its basis is kept.
    Orbitals(std::unique_ptr<DenseMember> solved, WholeMember member, size_t occupied);

    /// The basis of the last diagonalisation, if it is still there and of this S.
    std::optional<DenseBasis> take_basis(const SparseMatrix* s, size_t planes);
    /// Frees all but that.
    void forget();

    [[nodiscard]] size_t occupied() const { return pencil_.occupied; }
    [[nodiscard]] bool suits(const Member& member) const;

    struct Result {
        Rotated::Part found;
        std::vector<SparseMatrix> sums; ///< D, and W if it was asked for.
    };

    /// After a failure, the orbitals are of no further use.
    Expected<Result> rotate(WholeMember member, const Rotation& task);

    /// The check, from the user's matrices: an upper estimate of the largest error in D, or in W
    /// over the size of the levels.
    [[nodiscard]] double error_of(WholeMember member, const OccupiedSpace& space,
                                  const SparseMatrix& d, bool with_w) const;
    /// As the last rotation left it.
    [[nodiscard]] const OccupiedSpace& space() const { return space_; }

private:
    /// From the matrix that was kept to this one. It is empty if they are equal.
    [[nodiscard]] Dense change_of(const SparseMatrix& kept, const SparseMatrix* now) const;
    /// Works out the empty orbitals.
    void complete(double tolerance);
    /// Whether the levels beside the gap nearly meet, to the first order in this change of
    /// H - mu S. That costs next to nothing beside finding it out from a rotation.
    [[nodiscard]] bool closes_gap(const Dense& change, double size) const;
    /// Adds C' change C.
    void add_transformed(Dense& to, Dense change) const;
    /// To the first order, but for the two beside the gap.
    [[nodiscard]] std::vector<double> sorted_levels() const;
    Expected<std::vector<SparseMatrix>> sums(WholeMember member, const Rotation& task) const;

    Context* context_;
    size_t planes_, rows_;
    bool has_overlap_;
    double condition_, largest_overlap_;
    std::unique_ptr<DenseMember> solved_; // until the first rotation
    std::optional<DenseBasis> basis_;     // in its place, if no orbitals are kept
    SparseMatrix h_, s_;                  // that the pencil is of
    Dense c_, c_occupied_;                // the first may be in single precision
    OrbitalPencil pencil_;
    OccupiedSpace space_;
    Interval edges_;
};

} // namespace peano::linalg
