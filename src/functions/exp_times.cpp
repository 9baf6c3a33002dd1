// exp(A) V in steps of a Taylor series, after Al-Mohy and Higham, SISC 33, 488 (2011). The series
// go on down to rounding, so that is the only error. A second run with other steps measures it.
#include "functions/exp_times.hpp"

#include "core/base/long_work.hpp"
#include "functions/matrix_function.hpp"
#include "linalg/action.hpp"
#include "linalg/memory.hpp"
#include "solve/costs.hpp"
#include "solve/driver.hpp"

namespace peano::functions {
namespace {

using linalg::Action;
using linalg::Multivector;

/// The norm of one step. Beyond it, the terms of a series would cancel too many digits.
constexpr double largest_step = 5;
constexpr double usual_taylor_terms = 35;
/// The products of n x n matrices that forming exp(A) takes, besides its squarings.
constexpr double exp_products = 20;
/// For each element, since it fills up where it takes the place of a long series.
constexpr double forming_bytes = 64;
/// Its error is a share of all of exp(A), so it must save this much.
constexpr double least_forming_ns = 5e8;

struct Applied {
    Multivector w;
    std::vector<double> errors; ///< In each column.
};

Multivector in_steps(const Action& a, linalg::Disc disc, Multivector x, size_t steps) {
    const double step = 1 / to_double(steps);
    const double norm = step * disc.radius;
    for (size_t done = 0; done < steps; ++done) {
        progress::tick(step * to_double(done));
        const std::vector<double> sizes = x.vector_sizes();
        if (!std::isfinite(std::ranges::max(sizes))) {
            break;
        }
        Multivector term = x;
        // From here on, each term is at most half of the one before it.
        const auto is_lost = [&](size_t k) {
            return to_double(k) >= 2 * norm &&
                   std::ranges::equal(term.vector_sizes(), sizes, [](double size, double first) {
                       return !(size > 0x1p-56 * first) || std::isinf(size);
                   });
        };
        for (size_t k = 1; !is_lost(k); ++k) {
            Multivector next = a(term);
            next.combine(step / to_double(k), -step / to_double(k), term.times(disc.centre));
            term = std::move(next);
            x.combine(1, 1, term);
        }
        x = x.times(std::exp(step * disc.centre));
    }
    return x;
}

Applied by_taylor(const Action& a, linalg::Disc disc, const Multivector& v, size_t steps) {
    progress::begin("series");
    Multivector w = in_steps(a, disc, v, steps);
    progress::begin("checks");
    std::vector<double> errors = (in_steps(a, disc, v, steps + 1) - w).vector_sizes();
    return {std::move(w), std::move(errors)};
}

// The errors of a row's elements add up like random ones.
Applied by_forming(const linalg::Input& a, const Multivector& v, SolverOptions options) {
    options.tolerance *= 1e-4;
    const auto [f, report] = matrix_function(a, recipe_for(NamedFunction::exp, a), options);
    std::vector<double> errors = v.dots(v);
    const double largest = largest_difference(a, f, 0, f);
    for (double& error : errors) {
        error = std::max(report.error, 0x1p-52) * largest * std::sqrt(error);
    }
    return {Action(a.context(), f.matrix)(v), std::move(errors)};
}

} // namespace

std::pair<linalg::Output, MatrixFunction> exp_times(const linalg::Input& a, const Multivector& v,
                                                    const SolverOptions& options) {
    const Action action(a);
    const linalg::Disc disc = a.disc();
    const double steps = std::max(1.0, std::ceil(disc.radius / largest_step));
    const double taylor_ns =
        2 * steps * usual_taylor_terms * (2 * action.cost_ns(v) + machine::small_matrix_ns);
    const double forming_ns = least_forming_ns + 2 * machine::dense_flop_ns *
                                                     std::pow(to_double(a.size()), 3) *
                                                     (exp_products + std::log2(steps));
    const std::vector<solve::Method<Applied>> methods{
        {{.name = "taylor",
          .title = "a Taylor series on the vectors",
          .cost_ns = [&](double) { return steps < 1e12 ? taylor_ns : HUGE_VAL; }},
         [&](const solve::Budget&) {
             announce_if_long("the Taylor series", taylor_ns, a.context().cores());
             return by_taylor(action, disc, v, static_cast<size_t>(steps));
         }},
        {{.name = "squaring",
          .title = "forming exp(A)",
          .obstacle = [&]() -> std::optional<Failure> {
              const auto lack = linalg::lack_of_memory(
                  a.context(), "it", forming_bytes * std::pow(to_double(a.size()), 2));
              return lack ? std::optional(Failure{Outcome::out_of_memory, *lack}) : std::nullopt;
          },
          .cost_ns =
              [&](double) {
                  return forming_ns < std::max(taylor_ns, solve::short_diagonalising_ns)
                             ? forming_ns
                             : HUGE_VAL;
              }},
         [&](const solve::Budget&) { return by_forming(a, v, options); }}};
    auto [found, account] = drive(methods, {a.is_shared()}, [&](const Applied& result) {
        double error = 0;
        for (size_t at = 0; const double size : result.w.vector_sizes()) {
            if (!std::isfinite(size)) {
                throw InputError("exp(A) times the vectors overflows");
            }
            error = std::max(error, result.errors[at++] / std::max(size, 0x1p-1000));
        }
        return solve::judge("exp(A) times the vectors", error, options.tolerance, 1,
                            "rounding errors grow faster than the result");
    });
    return {as_columns(found.w, a),
            MatrixFunction{
                Matrix(), account.method, 0, {}, account.error, std::move(account.attempts)}};
}

} // namespace peano::functions
