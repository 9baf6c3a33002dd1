// Any function of a matrix has two methods: an iteration of sparse products, and diagonalising.
#pragma once

#include "functions/series.hpp"

namespace peano::functions {

/// One function, and the two ways to it.
struct Recipe {
    /// f(A), where A is `unit` times `run.a`, whose eigenvalues have a mean square of 1. An
    /// error of the run's tolerance times the peak is allowed.
    std::function<Expected<Approximation>(Run& run, double unit)> iterate;

    /// f at an eigenvalue, where the `largest` is the furthest from 0. It throws if there is no
    /// such value. Without this there is only the iteration.
    std::function<std::complex<double>(double level, double largest)> at_level = nullptr;

    bool has_pole = false;    ///< At 0.
    bool is_absolute = false; ///< Whether the peak counts as 1 for the tolerance.

    /// Diagonalising must save at least this much.
    double least_saving_ns = 0;
};

/// Any of them but the exponential needs a Hermitian A.
Recipe recipe_for(NamedFunction f, const linalg::Input& a);
Recipe recipe_for(const ScalarFunction& f);
Recipe recipe_for_power(double p);

/// The matrix of the report is left empty for the caller to fill.
std::pair<linalg::Output, MatrixFunction>
matrix_function(const linalg::Input& a, const Recipe& recipe, const SolverOptions& options);

} // namespace peano::functions
