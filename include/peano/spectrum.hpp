// The levels e of H c = e S c, and the motion that they give. For an orthogonal basis, give an
// empty Matrix() as S. Vectors are the columns of a Matrix, whose rows are in the blocks of H.
#pragma once

#include "peano/solvers.hpp"

namespace peano {

/// Problems that share one chemical potential, such as those of all k-points and spins.
struct MatrixSet {
    std::vector<Matrix> h;
    std::vector<Matrix> s = {};       ///< One for each H, one for all, or none.
    std::vector<double> weights = {}; ///< One for each H, and not negative. With none, all are 1.
};

/// The `count` levels nearest to `near`, each as often as it is degenerate. The tolerance bounds
/// the length of H c - e S c, over that of S c.
PEANO_API Eigenpairs eigenpairs(const Runtime& runtime, const Matrix& h, const Matrix& s,
                                double near, std::size_t count, const SolverOptions& options = {});

/// The density of states at the `energies`: for each level a Gaussian of area 1, whose standard
/// deviation is the `broadening`. The tolerance is a share of the highest peak.
PEANO_API std::vector<double> dos(const Runtime& runtime, const Matrix& h, const Matrix& s,
                                  const std::vector<double>& energies, double broadening,
                                  const SolverOptions& options = {0.01});

/// Likewise for a set, whose members count by their weights.
PEANO_API std::vector<double> dos(const Runtime& runtime, const MatrixSet& set,
                                  const std::vector<double>& energies, double broadening,
                                  LineShape shape = LineShape::gaussian,
                                  const SolverOptions& options = {0.01});

/// Each row's Mulliken share of that, for these `rows` or else for all. The members have one size.
/// The tolerance is a share of the largest value.
PEANO_API LocalSpectrum ldos(const Runtime& runtime, const MatrixSet& set,
                             const std::vector<double>& energies, double broadening,
                             const std::optional<std::vector<std::size_t>>& rows = std::nullopt,
                             LineShape shape = LineShape::gaussian,
                             const SolverOptions& options = {0.01});

/// (z S - H)^-1 of each member, where H or S stores an element, at an `energy` z off the real axis.
/// The tolerance is a share of the largest element.
PEANO_API GreensFunction green(const Runtime& runtime, const MatrixSet& set,
                               std::complex<double> energy, const SolverOptions& options = {});

/// U D U' for a Hermitian D, where U = exp(-i time S^-1 H). Tr(D S) and Tr(D H) are kept.
PEANO_API Matrix propagate(const Runtime& runtime, const Matrix& d, const Matrix& h,
                           const Matrix& s, double time, const SolverOptions& options = {});

/// U V, whose columns are states.
PEANO_API Matrix propagate_states(const Runtime& runtime, const Matrix& v, const Matrix& h,
                                  const Matrix& s, double time, const SolverOptions& options = {});

/// Likewise at many `times`, which share the work. For each time there is a matrix like V, row by
/// row. On several ranks, it is 0 in the rows of the others.
PEANO_API std::vector<std::complex<double>>
propagate_states_to(const Runtime& runtime, const Matrix& v, const Matrix& h, const Matrix& s,
                    const std::vector<double>& times, const SolverOptions& options = {});

} // namespace peano
