#include "functions/lyapunov.hpp"

namespace peano::functions {
namespace {

/// Conjugate gradients take about the root of the spectrum's width over the gap, for each digit.
constexpr size_t most_lyapunov_steps = 5000;

/// The most that a step is expected to leave of the residual.
constexpr double slowest_fall = 0.9;

} // namespace

Expected<Operator> solve_lyapunov(Workspace& space, Monitor& monitor, std::string_view stage,
                                  const Operator& a, Operator r, double error) {
    const double mean = 2 * space.trace(a) / space.levels();
    const double first = space.largest_element(r);
    Operator y = space.evaluate(0 * I);
    Operator direction = r;
    for (size_t step = 1; step <= most_lyapunov_steps; ++step) {
        const double left = space.largest_element(r);
        monitor.report(stage, step, left, 0, y);
        if (left <= error) {
            return space.evaluate(y + r / mean);
        }
        // Each step has two products, which get cheaper as the residual falls: by half on average.
        const double fall =
            step > 1 ? std::min(slowest_fall, std::pow(left / first, 1 / to_double(step - 1)))
                     : 0.5;
        monitor.expect(std::log(error / left) / std::log(fall));
        PEANO_TRY(monitor.check_cost());
        const Operator image =
            space.evaluate(anticommutator(a, direction), share::lyapunov_step * error);
        const double curvature = space.dot(direction, image);
        const double length = space.dot(direction, r) / curvature;
        if (!(curvature > 0)) {
            break;
        }
        y = space.evaluate(y + length * direction);
        r = space.evaluate(r - length * image);
        direction = space.evaluate(r - space.dot(r, image) / curvature * direction,
                                   share::lyapunov_direction * error);
    }
    return Failure{Outcome::not_converged,
                   "conjugate gradients do not converge: the gap is too small for the tolerance"};
}

} // namespace peano::functions
