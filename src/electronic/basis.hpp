#pragma once

#include "electronic/problem.hpp"
#include "functions/inverse_root.hpp"

namespace peano::electronic {

/// The way between the user's basis and an orthogonal one. That is F Z T, where F makes each
/// molecule orthogonal, Z = (F' S F)^(-1/2), and T makes up for a later change in S.
class Basis {
public:
    /// If it `lasts` through several solves, it keeps what it has transformed. A later solve then
    /// transforms only the difference from that, which is small and so far cheaper.
    static Expected<Basis> make(functions::Run& run, double tolerance, bool lasts);

    /// Refines T for the S and the tolerance of a later solve. Returns false if a new basis would
    /// be better.
    Expected<bool> follow(functions::Run& run, double tolerance);

    /// As in the last solve.
    [[nodiscard]] bool has_same_overlap() const { return has_same_overlap_; }

    /// The next transformations start from nothing, and so have none of the earlier errors.
    void forget_images() { known_ = {}; }

    /// The error in the orthogonal basis that becomes the tolerance in the user's.
    [[nodiscard]] double allowed() const { return allowed(root_.least_eigenvalue); }

    /// Of S with a diagonal of 1, roughly.
    [[nodiscard]] double condition() const { return factor_.condition / root_.least_eigenvalue; }

    /// Where S is large, small elements of D matter. This is the share of a tolerance for those.
    [[nodiscard]] double fineness() const { return 1 / std::max(1.0, largest_diagonal_); }

    /// What an operator is, if its like will come again in a later solve.
    enum class Slot { hamiltonian, density, weighted, none };

    /// T Z F' H F Z T.
    Operator orthogonal(const Operator& h, double error, Slot slot);

    /// F Z T X T Z F', within the tolerance.
    Operator back(Operator x, Slot slot);

    /// F Z T, or its `adjoint`, as it acts on vectors. Z may be off by the `slack`.
    [[nodiscard]] linalg::LinearMap action(bool adjoint = false, double slack = 0) const;

private:
    /// An operator, and its image under a linear map.
    struct Transformed {
        Operator original, image;
        double error = 0;
    };

    using Map = Operator (Basis::*)(const Operator&, double error) const;

    Basis(functions::Run& run, double tolerance, bool lasts);
    Operator image_of(const Operator& a, double error, Slot slot, Map map);
    [[nodiscard]] bool is_small(const Operator& change, const Operator& whole) const;
    [[nodiscard]] double allowed(double least_eigenvalue) const;
    [[nodiscard]] Operator inward(const Operator& a, double error) const;
    [[nodiscard]] Operator within_molecules(const Operator& a, double error) const;
    [[nodiscard]] Operator between_molecules(const Operator& a, double error) const;

    Workspace* space_;
    bool lasts_;
    bool has_same_overlap_ = false;
    double first_tolerance_, tolerance_;
    double largest_diagonal_; // of S
    linalg::LocalFactor factor_;
    functions::Root root_;
    Operator s_;          // that F and Z are of
    Operator correction_; // T, or empty for I
    std::array<Transformed, static_cast<size_t>(Slot::none)> known_;
};

/// `Basis::action`, or the identity where S is the identity and there is no basis.
inline linalg::LinearMap action_of(const std::optional<Basis>& basis, bool adjoint = false,
                                   double slack = 0) {
    return basis ? basis->action(adjoint, slack) : std::identity();
}

} // namespace peano::electronic
