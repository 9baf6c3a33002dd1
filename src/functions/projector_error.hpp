// The error of an approximate projector D on the levels of H below a gap.
//
// Between an occupied level i and an empty level a, the error is the commutator C = [H, D] over
// their distance. Within each side it is the defect R = D^2 - D. With the sign s = I - 2 P, that is
//
//     error = s (Y - R),   where Y is the integral over t of G C G,
//                          and G = exp(-t |H - mu|).
//
// C and R come from the user's own matrices and the final D, and are small. So the solver's H and P
// may serve in G and s: their errors only weigh the errors wrongly by a few percent. The integral
// takes one G for each factor of 8 between the width of the spectrum and the gap. Y also counts the
// errors within each side once more, each by less than its size.
#pragma once

#include "functions/setup.hpp"
#include "peano/algebra.hpp"

namespace peano::functions {

class ProjectorError {
public:
    /// For the Hamiltonian F and its projector P in an orthogonal basis. No level lies in the
    /// `gap`, and all lie in the `spectrum`.
    ProjectorError(Workspace& space, const Operator& f, const Operator& p, Interval gap,
                   Interval spectrum);

    /// These act in the user's basis, whose overlap is S.
    struct Residuals {
        linalg::LinearMap commutator;          ///< H D S - S D H, on the scale of F.
        linalg::LinearMap defect;              ///< S (D S D - D).
        linalg::LinearMap z = std::identity(); ///< From the orthogonal basis.
        linalg::LinearMap z_adjoint = std::identity();
    };

    /// The largest error in an element. Random vectors find the worst columns, which are then
    /// worked out; so are those with the largest `hints`, if there are any.
    [[nodiscard]] double largest(Workspace& space, const Residuals& residuals,
                                 std::span<const double> hints = {}) const;

    /// How far Z may be off, in the norm.
    [[nodiscard]] double slack() const { return slack_; }

private:
    struct Node {
        double weight;
        Operator g; ///< Empty for t = 0.
    };

    double slack_;
    Operator sign_;
    std::vector<Node> nodes_;
};

} // namespace peano::functions
