#pragma once

#include "functions/inverse_root.hpp"
#include "linalg/block_factor.hpp"

namespace peano::solvers {

/// The way between the user's basis and an orthogonal one. That is F Z T, where F makes each
/// molecule orthogonal, Z = (F' S F)^(-1/2), and T makes up for a later change in S.
class Basis {
public:
    /// If it `lasts` through several solves, it keeps what it has transformed: the change from that
    /// is small, and so far cheaper to transform. Throws BadOverlap.
    Basis(Algebra& algebra, const Symmetric& s, bool lasts);

    /// Refines T for this S. Returns false if a new basis would be better.
    bool follow(Algebra& algebra, const Symmetric& s);

    /// The error in the orthogonal basis that becomes the tolerance in the user's.
    [[nodiscard]] double allowed(const Algebra& algebra) const {
        return allowed(algebra, root_.least_eigenvalue);
    }

    /// Of S with a diagonal of 1, roughly.
    [[nodiscard]] double condition() const { return factor_.condition / root_.least_eigenvalue; }

    /// Where S is large, small elements of D matter. This is the share of the tolerance for those.
    [[nodiscard]] double fineness() const { return 1 / std::max(1.0, factor_.largest_diagonal); }

    /// T Z F' H F Z T.
    Symmetric orthogonal(Algebra& algebra, const Symmetric& h, double error);

    enum class Slot { density, weighted };

    /// F Z T X T Z F', within the tolerance.
    Symmetric back(Algebra& algebra, Symmetric x, Slot slot);

private:
    /// A matrix, and its image under a linear map.
    struct Known {
        Symmetric original, image;
        double error = 0;
    };

    using Map = std::function<Symmetric(const Symmetric&, double error)>;

    Symmetric image_of(Algebra& algebra, const Symmetric& a, double error, Known& known,
                       const Map& map) const;
    [[nodiscard]] double allowed(const Algebra& algebra, double least_eigenvalue) const;
    Symmetric inward(Algebra& algebra, const Symmetric& a, double error) const;
    Symmetric within_molecules(Algebra& algebra, const Symmetric& a, double error) const;
    Symmetric between_molecules(Algebra& algebra, const Symmetric& a, double error) const;

    bool lasts_;
    double tolerance_;
    BlockFactor factor_;
    Root root_;
    Symmetric s_;          // that F and Z are of
    Symmetric correction_; // T, or empty for I
    Known hamiltonian_;
    std::array<Known, 2> results_;
};

} // namespace peano::solvers
