#include "solve/monitor.hpp"

#include "core/base/long_work.hpp"

namespace peano::solve {

Monitor Monitor::within(double ns) const {
    Monitor limited = *this;
    limited.limit_ns_ = ns;
    return limited;
}

Status Monitor::check_cost(std::optional<double> product_ns) {
    const linalg::Usage& usage = space_->usage();
    const double ahead_ns = products_left_ * product_ns.value_or(usage.product_ns);
    products_left_ = std::max(0.0, products_left_ - (counts_down_ ? 1 : 0));
    if (budget_.is_exceeded(usage.spent_ns, ahead_ns)) {
        return Failure{Outcome::over_budget, "the sparse iterates would fill up"};
    }
    if (std::max(ahead_ns, usage.spent_ns / 2) > limit_ns_) {
        return Failure{Outcome::over_budget, "correcting the last answer would take longer"};
    }
    progress::expect(usage.spent_ns, ahead_ns);
    announced_ =
        announced_ || announce_if_long("the rest of the sparse solve", ahead_ns, space_->cores());
    return Done();
}

void Monitor::report(std::string_view solver, size_t step, double error, double trace,
                     const linalg::Operator& iterate) {
    // All ranks take part in this, also those without a callback.
    progress::step_ended({solver, step, error, trace, space_->fill(iterate)});
}

} // namespace peano::solve
