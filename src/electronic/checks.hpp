// Checks of a sparse result against the matrices that the user gave. They share nothing with the
// iterations or with what a solver keeps, and so see the errors of all steps together.
#pragma once

#include "linalg/probes.hpp"

namespace peano::solvers {

/// H and S in the present blocks. H is shifted and scaled to make most levels about 1.
struct Pencil {
    const Symmetric& h;
    const Symmetric* s;        ///< Null for an orthogonal basis.
    std::vector<double> norms; ///< Of the basis functions: the roots of the diagonal of S.

    Pencil(Context& context, const Symmetric& hamiltonian, const Symmetric* overlap);

    /// The error of D that an error of 1 in the basis of normalised functions stands for, at least.
    [[nodiscard]] double magnification() const;
};

/// What one step of McWeeny's with the true S, D' = 3 D S D - 2 D S D S D, says about a D that
/// should be idempotent. The step removes all errors that change a trace in the first order.
struct Purified {
    double energy = 0; ///< Tr(D' H).
    double count = 0;  ///< Tr(D' S), to a fraction of an orbital.
    double error = 0;  ///< The largest element of D - D S D near the diagonal, as an error of D.
};

/// `trace` is Tr(D S).
Purified purify_once(Algebra& algebra, const Pencil& pencil, const Symmetric& d, double trace,
                     double occupied);

/// The error of D that the largest element of H D S - S D H stands for.
double commutator_error(Context& context, const Pencil& pencil, const Symmetric& d);

/// The error of Z that the largest element of Z S Z - I stands for. The eigenvalues of S have a
/// mean square of about 1.
double root_error(Context& context, const Symmetric& s, const Symmetric& z);

} // namespace peano::solvers
