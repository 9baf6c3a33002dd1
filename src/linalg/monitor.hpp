// What watches an iteration from outside: its cost, and the reports to the caller.
#pragma once

#include "core/base/stopwatch.hpp"
#include "linalg/workspace.hpp"
#include "peano/error.hpp"
#include "peano/solvers.hpp"

namespace peano::linalg {

/// A sparse method cannot serve, and diagonalising could.
class Unsuitable : public Error {
public:
    /// `brief` lives for ever, and completes "Diagonalising, because".
    Unsuitable(const char* brief, const std::string& message) : Error(message), reason(brief) {}
    explicit Unsuitable(const char* brief) : Unsuitable(brief, brief) {}

    const char* reason;
};

/// Tells whether another method would be cheaper.
struct CostBudget {
    double other_method_ns = HUGE_VAL;

    /// What is spent is lost either way, so it counts only where the forecasts keep falling short.
    [[nodiscard]] bool is_exceeded(double spent_ns, double ahead_ns) const {
        return std::max(ahead_ns, spent_ns / 2) > other_method_ns;
    }
};

class Monitor {
public:
    Monitor(Workspace& space, std::function<void(const SolverStep&)> on_step,
            CostBudget budget = {})
        : space_(&space), on_step_(std::move(on_step)), budget_(budget) {}

    /// From now on, what is left of the solve is taken to cost as much as so many products.
    void expect(double products) { products_left_ = products; }

    /// An iteration calls it between its steps, with the cost of a product if that is not like the
    /// latest. It throws Unsuitable if the budget is exceeded, and warns once of a long solve.
    void check_cost(std::optional<double> product_ns = std::nullopt);

    void report(std::string_view solver, size_t step, double error, double trace,
                const Operator& iterate);

private:
    Workspace* space_;
    std::function<void(const SolverStep&)> on_step_;
    CostBudget budget_;
    double products_left_ = 1;
    bool announced_ = false;
    Stopwatch clock_; // since the last report
    size_t reported_flops_ = 0;
};

} // namespace peano::linalg
