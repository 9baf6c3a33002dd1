// The levels e of H c = e S c, and the motion that they give. For an orthogonal basis, give an
// empty Matrix() as S. Vectors are the columns of a Matrix, whose rows are in the blocks of H.
#pragma once

#include "peano/solvers.hpp"

namespace peano {

/// The `count` levels nearest to `near`, each as often as it is degenerate. The tolerance bounds
/// the length of H c - e S c, over that of S c.
PEANO_API Eigenpairs eigenpairs(const Runtime& runtime, const Matrix& h, const Matrix& s,
                                double near, std::size_t count, const SolverOptions& options = {});

/// The density of states at the `energies`: for each level a Gaussian of area 1, whose standard
/// deviation is the `broadening`. The tolerance is a share of the highest peak.
PEANO_API std::vector<double> dos(const Runtime& runtime, const Matrix& h, const Matrix& s,
                                  const std::vector<double>& energies, double broadening,
                                  const SolverOptions& options = {0.01});

/// U D U' for a Hermitian D, where U = exp(-i time S^-1 H). Tr(D S) and Tr(D H) are kept.
PEANO_API Matrix propagate(const Runtime& runtime, const Matrix& d, const Matrix& h,
                           const Matrix& s, double time, const SolverOptions& options = {});

/// U V, whose columns are states.
PEANO_API Matrix propagate_states(const Runtime& runtime, const Matrix& v, const Matrix& h,
                                  const Matrix& s, double time, const SolverOptions& options = {});

} // namespace peano
