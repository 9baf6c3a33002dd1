// What the solvers return.
#pragma once

#include "peano/matrix.hpp"
#include "peano/options.hpp"

#include <string>

namespace peano {

/// How one run of a method ended.
enum class Outcome {
    done,
    misjudged,    ///< The problem needs less truncation than was assumed, so the method runs again.
    failed_check, ///< The result was further off than the tolerance.
    no_gap,
    over_budget, ///< Another method would finish sooner.
    bad_overlap, ///< S is singular, or worse.
    out_of_memory,
    not_converged,
    unsuited, ///< The method cannot take such input.
};

struct Attempt {
    std::string_view method; ///< The text lives for ever.
    Outcome outcome = Outcome::done;
    std::string cause; ///< Of any outcome but `done`.
};

/// The methods that were tried, in order. The last one gave the result.
using Attempts = std::vector<Attempt>;

/// With occupations f from 0 to 1 of the levels e, and no spin factor.
struct DensityResult {
    Matrix d; ///< The sum of f c c', where c' is the adjoint.
    Matrix w; ///< The sum of f e c c', for forces. That is D H D if every f is 0 or 1.
    DensityMethod method = DensityMethod::automatic; ///< The one that gave the result.
    std::string reason;                              ///< For that method.
    std::size_t iterations = 0;
    double band_energy = 0; ///< Tr(D H).
    double trace = 0;       ///< Tr(D S).
    double chemical_potential = 0;
    /// Level number `occupied`, rounded up, and the next. The expansion does not find them.
    std::optional<double> homo = std::nullopt;
    std::optional<double> lumo = std::nullopt;
    double entropy = 0;                ///< Minus the sum of f ln f + (1 - f) ln(1 - f).
    std::size_t dropped_functions = 0; ///< Because they depend linearly on the others.
    std::vector<std::string> warnings;
    double free_energy = 0; ///< The band energy, less the temperature times the entropy.
    std::vector<double> populations = {}; ///< The real diagonal of D S. Every rank has all of it.
    std::vector<Progress> history = {};   ///< The steps of all stages.
    double error = 0; ///< The largest in an element of D, as the check measured it.
    Attempts attempts = {};
};

struct SetDensity {
    /// For each member, without its weight. `w` is empty unless it was asked for.
    std::vector<Matrix> d, w;
    std::vector<std::vector<double>> populations;
    /// The energies, the trace and the entropy are weighted sums. It has no matrices or
    /// populations.
    DensityResult total;
    /// Those of each member, ascending, if the last attempt was "diagonalize". Else it is empty.
    std::vector<std::vector<double>> levels = {};
};

struct InverseSqrt {
    Matrix z;
    std::size_t iterations = 0;
    double residual = 0; ///< Estimates the Frobenius norm of Z S Z - I, over that of I.
    double error = 0;    ///< In an element, as the check measured it.
    Attempts attempts = {};
};

struct MatrixFunction {
    Matrix f;
    /// "diagonalize", "series", "newton-schulz", "sp2", "squaring" or "taylor". The text lives for
    /// ever.
    std::string_view method;
    std::size_t iterations = 0; ///< Steps, or terms of a series.
    std::vector<std::string> warnings;
    double error = 0; ///< In an element, over the largest |f|, as the check measured it.
    Attempts attempts = {};
};

struct LocalSpectrum {
    std::vector<double> values; ///< For each energy, those of the rows. Every rank has all.
    /// "diagonalize", "poles" or "moments". The text lives for ever.
    std::string_view method = "diagonalize";
    double error = 0; ///< Over the largest value, as the check measured it.
    Attempts attempts = {};
};

struct GreensFunction {
    std::vector<Matrix> g; ///< For each member.
    /// "diagonalize" or "poles". The text lives for ever.
    std::string_view method = "diagonalize";
    double error = 0; ///< Over the largest element, as the check measured it.
    Attempts attempts = {};
};

struct Eigenpairs {
    std::vector<double> energies; ///< Ascending.
    Matrix vectors;               ///< Orthonormal under S.
    /// "diagonalize", "shift-invert" or "projector". The text lives for ever.
    std::string_view method;
    double error = 0; ///< The largest residual, as the check measured it.
    Attempts attempts = {};
};

} // namespace peano
