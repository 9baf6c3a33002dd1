// What watches an iteration from outside: its cost, and the reports to the caller.
#pragma once

#include "core/base/progress.hpp"
#include "linalg/workspace.hpp"
#include "solve/plan.hpp"

namespace peano::solve {

class Monitor {
public:
    explicit Monitor(linalg::Workspace& space, Budget budget = {})
        : space_(&space), budget_(std::move(budget)) {}

    /// From now on, what is left of the solve is taken to cost as much as these `products`.
    void expect(double products) {
        products_left_ = products;
        counts_down_ = false;
    }

    /// Likewise, but each check of the cost from now on follows one of them.
    void count_down_from(double products) {
        products_left_ = products;
        counts_down_ = true;
    }

    /// For a correction, which gives up if solving anew in these nanoseconds would be sooner.
    [[nodiscard]] Monitor within(double ns) const;

    /// An iteration calls it between its steps, with the cost of a product if that is not like the
    /// latest. It fails if the budget is exceeded, and warns once of a long solve.
    Status check_cost(std::optional<double> product_ns = std::nullopt);

    void report(std::string_view solver, size_t step, double error, double trace,
                const linalg::Operator& iterate);

    [[nodiscard]] const Assumptions& assumed() const { return budget_.assumed; }

    /// Ends a run whose assumption `which` should have been this `value`.
    template <class Field>
    [[nodiscard]] Failure misjudged(Field Assumptions::*which, double value,
                                    std::string cause) const {
        Failure failure{
            .outcome = Outcome::misjudged, .cause = std::move(cause), .retry = assumed()};
        *failure.retry.*which = value;
        return failure;
    }

private:
    linalg::Workspace* space_;
    Budget budget_;
    double limit_ns_ = HUGE_VAL;
    double products_left_ = 1;
    bool counts_down_ = false;
    bool announced_ = false;
};

} // namespace peano::solve
