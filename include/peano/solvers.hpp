// Functions of real symmetric or complex Hermitian matrices for electronic structure. A result has
// the numbering and the block sizes of the first argument. Input that is at fault is an InputError,
// and an iteration that does not converge is an Error.
#pragma once

#include "peano/results.hpp"

namespace peano {

/// Z = S^(-1/2), for a positive definite S.
PEANO_API InverseSqrt inverse_sqrt(const Runtime& runtime, const Matrix& s,
                                   const SolverOptions& options = {});

struct Density {
    Matrix d;
    std::size_t iterations = 0;
    double band_energy = 0; ///< Tr(D H), with no spin factor.
    double trace = 0;       ///< Tr(D S).
    double idempotency_error =
        0;            ///< Estimates the Frobenius norm of D D - D, in the orthogonal basis.
    double error = 0; ///< The largest in an element of D, as the check measured it.
};

/// The projector on the `occupied` lowest eigenvectors of H: `density` with the method SP2.
PEANO_API Density purify(const Runtime& runtime, const Matrix& h, std::size_t occupied,
                         const SolverOptions& options = {});

/// Likewise in a basis whose overlap matrix is S, for H c = e S c.
PEANO_API Density purify(const Runtime& runtime, const Matrix& h, const Matrix& s,
                         std::size_t occupied, const SolverOptions& options = {});

} // namespace peano
