// What the two iterations share: products within the user's tolerance, and a line for each step.
#pragma once

#include "base/numbers.hpp"
#include "base/stopwatch.hpp"
#include "matrix/algebra.hpp"
#include "matrix/norms.hpp"
#include "peano/multiply.hpp"
#include "peano/solvers.hpp"

namespace peano::solvers {

using matrix::Context;
using matrix::SparseMatrix;

/// How much a step may leave out depends on a gap or an eigenvalue that is known only afterwards.
/// So a solver assumes one, and starts again if the true one is smaller by more than this factor.
inline constexpr double misjudgement = 4;

/// The first such assumption, as a share of the width of the spectrum.
double first_assumption(const SparseMatrix& a);

class Iteration {
public:
    Iteration(Context& context, const SolverOptions& options, std::string_view solver)
        : context_(&context), options_(&options), solver_(solver) {}

    [[nodiscard]] Context& context() const { return *context_; }
    [[nodiscard]] double tolerance() const { return options_->tolerance; }

    /// The product that `how` describes, with an error in its elements of about `share` times the
    /// tolerance.
    SparseMatrix multiply(const SparseMatrix& a, const SparseMatrix& b, double share,
                          MultiplyOptions how = {}, const SparseMatrix& addend = {});

    /// Whether any product so far has left something out.
    [[nodiscard]] bool truncated() const { return truncated_; }

    void report(size_t step, double error, double trace, const SparseMatrix& iterate);

private:
    Context* context_;
    const SolverOptions* options_;
    std::string_view solver_;
    bool truncated_ = false;
    Stopwatch clock_; // since the last report, like the flops
    size_t flops_ = 0;
};

} // namespace peano::solvers
