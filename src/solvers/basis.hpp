#pragma once

#include "solvers/block_factor.hpp"
#include "solvers/inverse_root.hpp"

namespace peano::solvers {

/// The way between the user's basis and an orthogonal one. That is F Z, where F makes each molecule
/// orthogonal and Z = (F' S F)^(-1/2). It is an InputError if S is not positive definite.
class Basis {
public:
    /// The algebra must outlive it.
    Basis(Algebra& algebra, const Symmetric& s);

    /// The error in the orthogonal basis that becomes the tolerance in the user's.
    [[nodiscard]] double allowed() const { return allowed(root_.least_eigenvalue); }

    /// Z F' H F Z.
    Symmetric orthogonal(const Symmetric& h, double error);

    /// F Z X Z F', within the tolerance.
    Symmetric back(Symmetric x);

private:
    [[nodiscard]] double allowed(double least_eigenvalue) const;
    Symmetric within_molecules(const Symmetric& a, double error);
    Symmetric between_molecules(const Symmetric& a, double error);

    Algebra* algebra_;
    BlockFactor factor_;
    Root root_;
};

} // namespace peano::solvers
