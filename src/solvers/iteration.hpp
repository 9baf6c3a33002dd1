// What the two iterations share: products within the user's tolerance, and a line for each step.
#pragma once

#include "base/numbers.hpp"
#include "base/stopwatch.hpp"
#include "peano/peano.hpp"

namespace peano::solvers {

/// How much a step may leave out depends on a gap or an eigenvalue that is known only afterwards.
/// So a solver assumes one, and starts again if the true one is smaller by more than this factor.
inline constexpr double misjudgement = 4;

/// The first such assumption, as a share of the width of the spectrum.
double first_assumption(const Matrix& a);

void check_options(const SolverOptions& options);

class Iteration {
public:
    Iteration(const Runtime& runtime, const SolverOptions& options, std::string_view solver)
        : runtime_(runtime), options_(&options), solver_(solver) {}

    [[nodiscard]] const Runtime& runtime() const { return runtime_; }
    [[nodiscard]] double tolerance() const { return options_->tolerance; }

    /// The product that `how` describes, with an error in its elements of about `share` times the
    /// tolerance.
    Matrix multiply(const Matrix& a, const Matrix& b, double share, MultiplyOptions how = {},
                    Matrix addend = {});

    /// Whether any product so far has left something out.
    [[nodiscard]] bool truncated() const { return truncated_; }

    void report(size_t step, double error, double trace, const Matrix& iterate);

private:
    Runtime runtime_;
    const SolverOptions* options_;
    std::string_view solver_;
    bool truncated_ = false;
    Stopwatch clock_; // since the last report, like the flops
    size_t flops_ = 0;
};

} // namespace peano::solvers
