// What SP2 and the expansion have in common: the way to an orthogonal basis, the way back, and the
// checks. They differ only in how they occupy the levels there.
#pragma once

#include "electronic/checks.hpp"
#include "electronic/methods/methods.hpp"

namespace peano::electronic {

/// In products: going to the orthogonal basis, or back.
inline constexpr double basis_products = 3;

/// The gap that is assumed at first, in typical levels. It suits most insulators.
inline constexpr double usual_gap = 0.5;

/// One run for one member with a weight of 1.
class SparseSolve {
public:
    /// Gives X = f(H) in the orthogonal basis, and sets `occupied` and what it knows of `solution`.
    using Occupy = Expected<Operator> (*)(SparseSolve&);

    SparseSolve(const Task& whole, const Member& member, const Filling& given,
                const solve::Budget& budget);

    Expected<Solution> solve(Occupy occupy) &&;

    /// One of these comes first. They bring H to a scale that suits it, or to that of the last
    /// solve.
    Status rescale();
    Status keep_scale();
    /// The basis gets the share `precision` of the tolerance. This sets the `error`.
    Status prepare_basis(double precision);
    /// Sets `orthogonal`.
    void make_orthogonal(double assumed_gap);

    const Task& task;
    SparseCache& cache;
    functions::Run run;
    Workspace& space;
    Filling filling;
    double error = 0;    ///< Allowed in the orthogonal basis.
    Operator orthogonal; ///< H in that basis, rescaled.
    double occupied = 0; ///< The trace that D is to have.
    Solution solution;
    /// If X is a projector. Else the method has put its own error into the solution.
    std::optional<functions::ProjectorError> projector_error;
    /// If the method knows it: the band energy is its value, plus Tr(D (H - its H)).
    std::optional<SparseCache::Energy> known_energy;

private:
    Status check_and_correct(Operator& d, const Pencil& pencil);
    Operator back(Operator x, Basis::Slot slot);
    /// Smaller elements of D are not handed back.
    [[nodiscard]] double negligible() const;

    const Member& member_;
    Operator h_; // rescaled
};

/// The method that solves the task's whole set in this way. The candidate needs only its names and
/// its obstacle.
Method by_sparse_products(const Task& task, solve::Candidate candidate, SparseSolve::Occupy occupy);

} // namespace peano::electronic
