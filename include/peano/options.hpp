// What the solvers can be asked for.
#pragma once

#include "peano/progress.hpp"

#include <array>
#include <vector>

namespace peano {

/// Every solver takes these.
struct SolverOptions {
    /// The largest error in the result. Each call says how that is measured. 0 leaves nothing out.
    double tolerance = 1e-6;
    /// The solvers reorder the rows and choose their own blocks. This keeps each of the input's
    /// blocks whole, which helps if they are atoms.
    bool keep_blocks = false;
    /// Asked between the steps, on the caller's thread. If it says yes, Cancelled is thrown.
    std::function<bool()> cancel = nullptr;
    /// Called after every step and stage, and at least every few seconds.
    ProgressCallback progress = nullptr;
};

enum class DensityMethod {
    automatic,   ///< By estimated cost and memory. It changes over if the sparse way fails.
    sp2,         ///< Sparse, and needs a gap. A temperature that bridges the gap means `expansion`.
    diagonalize, ///< Dense: by LAPACK, or by ScaLAPACK where several ranks are the faster.
    expansion,   ///< Sparse, and needs a temperature: a series for the Fermi function.
    /// A sum over poles, by sparse factors. It needs `input_pattern`, and a temperature or a gap.
    poles,
    scalapack, ///< `diagonalize`, on all ranks whatever the size.
};

/// Where the basis functions lie, in any unit. It guides the order of the rows, and so changes the
/// time of a solve, but not its accuracy.
struct Geometry {
    using Point = std::array<double, 3>;

    /// One for each row of H. On several ranks, those of the rank's own rows will do.
    std::vector<Point> positions;
    /// The lattice vectors. That of a direction which is not periodic is 0.
    std::array<Point, 3> cell = {};
};

/// The SolverOptions, and what only the density matrix has.
struct DensityOptions {
    double tolerance = 1e-6; ///< The largest error in an element of D.
    DensityMethod method = DensityMethod::automatic;
    /// k T, in the units of H.
    double temperature = 0;
    /// Whether to make W too.
    bool energy_weighted = false;
    /// D and W keep only the elements that H or S stores, zeros included, and their mirror images.
    /// A missing S is the identity.
    bool input_pattern = false;
    bool keep_blocks = false;
    std::function<bool()> cancel = nullptr;
    ProgressCallback progress = nullptr;
    std::optional<Geometry> geometry = std::nullopt;

    operator SolverOptions() const { return {tolerance, keep_blocks, cancel, progress}; }
};

/// What decides the occupations. Give exactly one of the two.
struct Filling {
    std::optional<double> occupied = std::nullopt; ///< The sum of weight times Tr(D S).
    std::optional<double> chemical_potential = std::nullopt;
};

/// What a level is spread into. Its broadening is a Gaussian's standard deviation, or a
/// Lorentzian's half width at half height.
enum class LineShape { gaussian, lorentzian };

enum class NamedFunction { exp, log, sign };

} // namespace peano
