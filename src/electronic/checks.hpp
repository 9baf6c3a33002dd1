// What is done to a sparse D before it is returned. It is checked against the H and S that the user
// gave. And since truncation often errs to one side, which a host's sums over all elements would
// show, the mean error is taken out of it.
#pragma once

#include "electronic/basis.hpp"
#include "functions/projector_error.hpp"

namespace peano::electronic {

/// H, shifted and scaled to make most levels about 1, and S.
struct Pencil {
    Operator h, s;
    bool orthogonal;           ///< Whether S is the identity.
    std::vector<double> norms; ///< Of the basis functions: the roots of the diagonal of S.

    Pencil(Workspace& space, Operator hamiltonian, Operator overlap, bool is_identity);

    /// The error of D that an error of 1 in the basis of normalised functions stands for, at least.
    [[nodiscard]] double magnification() const;
};

/// The error of D that the largest element of H D S - S D H stands for.
double commutator_error(Workspace& space, const Pencil& pencil, const Operator& d);

/// What one step of McWeeny's with the true S, D' = 3 D S D - 2 D S D S D, says about a D that
/// should be idempotent. The step removes all errors that change a trace in the first order.
struct Purified {
    double energy = 0; ///< Tr(D' H).
    /// For each row, the largest element of D - D S D near the diagonal, roughly.
    std::vector<double> residuals;
};

/// `error` is the one that D was made with.
Purified purify_once(Workspace& space, const Pencil& pencil, const Operator& d, double error);

/// The residuals of a D that should be a projector. The `basis` is empty if S is the identity.
functions::ProjectorError::Residuals residuals_of(Workspace& space, const Pencil& pencil,
                                                  const Operator& d,
                                                  const std::optional<Basis>& basis, double slack);

/// Of H, S and D. That of S may be empty.
struct Derivatives {
    Operator h, s, d;
};

/// The derivatives of those residuals, for the response of a `projector` in the orthogonal basis.
functions::ProjectorError::Residuals residuals_of(Workspace& space, const Pencil& pencil,
                                                  const Operator& projector,
                                                  const std::optional<Basis>& basis,
                                                  const Derivatives& change);

/// D is scaled, and its diagonal is shifted, to make Tr(D S) the number `occupied`, and Tr(D H) the
/// `energy` if that is known. Those two changes undo a common error of all occupied levels and one
/// of all empty levels. D is scaled by no more than its `error`. If that is not enough, a little of
/// H is added.
void remove_bias(Workspace& space, const Pencil& pencil, Operator& d, double occupied,
                 std::optional<double> energy, double error);

} // namespace peano::electronic
