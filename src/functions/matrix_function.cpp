#include "functions/matrix_function.hpp"

#include "functions/exponential.hpp"
#include "functions/powers.hpp"
#include "linalg/overlap.hpp"
#include "spectral/diagonalising.hpp"

#include <map>

namespace peano::functions {
namespace {

struct Result {
    linalg::Output f;
    std::string_view method;
    size_t iterations;
    Diagnostics diagnostics;
};

/// The cheapest functions take about this share of the products of a density matrix.
constexpr double least_share_of_solve = 0.2;

/// Of the tolerance: smaller elements are not handed back. An inverse root goes into products,
/// which add up what it lacks.
double dropped_share(const Recipe& recipe) {
    return recipe.is_absolute ? share::negligible : share::dropped_from_function;
}

bool is_zero_level(double level, double largest) {
    return std::abs(level) <= linalg::least_resolved * largest;
}

Expected<Result> iterated(const linalg::Input& a, const Recipe& recipe, Run run) {
    const double norm = a.frobenius_norm() / std::sqrt(to_double(a.size()));
    const double unit = norm > 0 ? norm : 1;
    if (!std::isfinite(unit) || !std::isfinite(1 / unit)) {
        throw InputError(
            fmt::format("the elements of {} are too large or too small to work with", a.name()));
    }
    const auto symmetry =
        a.is_hermitian() ? linalg::Symmetry::hermitian : linalg::Symmetry::general;
    Workspace& space = run.space;
    run.a = space.evaluate(run.a / unit, 0, symmetry);
    Approximation f = PEANO_TRY(recipe.iterate(run, unit));
    if (!std::isfinite(f.peak)) {
        throw InputError("the result overflows");
    }
    run.a = {};
    const double dropped = a.is_hermitian() ? dropped_share(recipe) * run.tolerance : 0;
    const auto leave = [&](Operator& part) {
        part = space.evaluate(f.peak * part, 0, symmetry);
        return space.leave(std::exchange(part, {}), a, dropped * f.peak);
    };
    return Result{f.imaginary.empty()
                      ? leave(f.real)
                      : linalg::with_imaginary_part(a, leave(f.real), leave(f.imaginary)),
                  f.method,
                  f.iterations,
                  {.condition = f.condition,
                   .largest = f.largest,
                   .checked = std::max(f.checked, dropped),
                   .overlap = a.name()}};
}

Result diagonalised(const linalg::Input& a, std::span<const linalg::Member> set,
                    const Recipe& recipe, double tolerance) {
    linalg::Eigensystems system(set);
    const std::vector<double>& levels = system.levels(0);
    const double largest = std::max(-levels.front(), levels.back());
    // The sums are made on our threads, where f may not be called.
    std::map<double, std::complex<double>> values;
    double peak = 0;
    bool is_complex = false;
    for (const double level : levels) {
        const std::complex<double> value = values[level] = recipe.at_level(level, largest);
        if (!std::isfinite(std::abs(value))) {
            throw InputError(fmt::format("the function {} at {:.6g}, which is an eigenvalue of {}",
                                         std::isnan(std::abs(value)) ? "is NaN" : "overflows",
                                         level, a.name()));
        }
        peak = std::max(peak, std::abs(value));
        is_complex = is_complex || value.imag() != 0;
    }
    const double negligible = dropped_share(recipe) *
                              std::min(tolerance, share::loosest_tolerance) *
                              (recipe.is_absolute ? std::min(1.0, peak) : peak);
    std::vector<linalg::Eigensystems::Function> parts{
        {[&](double level) { return values.at(level).real(); }, negligible}};
    if (is_complex) {
        parts.push_back({[&](double level) { return values.at(level).imag(); }, negligible});
    }
    std::vector<linalg::Output> sums = std::move(system.sums(parts)[0]);

    // Rounding moves each eigenvalue by a share of the largest, which a steep f magnifies. It is
    // moved away from 0, where f may have a pole.
    const double moved = 0x1p-52 * largest;
    double steepest = 0;
    for (const auto& [level, value] : values) {
        const double change =
            std::abs(recipe.at_level(level + std::copysign(moved, level), largest) - value);
        steepest = std::isfinite(change) ? std::max(steepest, change) : steepest;
    }
    const double unit = recipe.is_absolute || peak == 0 ? 1 : peak;
    const Diagnostics diagnostics{
        .condition = recipe.has_pole
                         ? largest / std::abs(std::ranges::min(
                                         levels, {}, [](double e) { return std::abs(e); }))
                         : 1,
        .largest = recipe.is_absolute ? peak : 1,
        .checked = (negligible + steepest) / unit,
        .sees_rounding = true,
        .overlap = a.name()};
    return {is_complex ? linalg::with_imaginary_part(a, sums[0], sums[1]) : std::move(sums[0]),
            "diagonalize", 0, diagnostics};
}

} // namespace

Recipe recipe_for(const ScalarFunction& f) {
    return {[f](Run& run, double unit) {
                spectral::Lanczos survey(run.space, run.a, 0, first_survey_steps);
                return by_series(
                    run, run.a, survey, [&](double x) { return f(unit * x); }, run.tolerance);
            },
            [f](double level, double) { return f(level); }};
}

Recipe recipe_for(NamedFunction f, const linalg::Input& a) {
    if (f == NamedFunction::sign) {
        return {[](Run& run, double) { return sign_of(run, run.a, run.tolerance); },
                [](double level, double largest) {
                    if (is_zero_level(level, largest)) {
                        throw InputError(singular_message("sign"));
                    }
                    return std::copysign(1.0, level);
                }};
    }
    if (f == NamedFunction::log) {
        return {[](Run& run, double unit) {
                    return logarithm_of(run, run.a, std::log(unit), 1, run.tolerance);
                },
                [](double level, double largest) {
                    if (level < 0 || is_zero_level(level, largest)) {
                        throw InputError(not_positive_message("logarithm"));
                    }
                    return std::log(level);
                },
                true};
    }
    if (a.is_hermitian()) {
        return recipe_for([](double x) { return std::exp(x); });
    }
    return {[](Run& run, double unit) {
                const Operator whole =
                    run.space.evaluate(unit * run.a, 0, linalg::Symmetry::general);
                return exponential_of(run, whole, run.tolerance);
            },
            nullptr};
}

Recipe recipe_for_power(double p) {
    return {[p](Run& run, double unit) -> Expected<Approximation> {
                Approximation result = PEANO_TRY(power_of(run, run.a, p, run.tolerance));
                result.peak *= std::pow(unit, p);
                return result;
            },
            [p](double level, double largest) {
                const bool is_zero = is_zero_level(level, largest);
                if (is_zero && p < 0) {
                    throw InputError(singular_message("inverse"));
                }
                const bool is_whole = p == std::floor(p);
                if (level < 0 && !is_zero && !is_whole) {
                    throw InputError(not_positive_message("power that is not whole"));
                }
                return std::pow(is_whole ? level : std::max(0.0, level), p);
            },
            p < 0};
}

std::pair<linalg::Output, MatrixFunction>
matrix_function(const linalg::Input& a, const Recipe& recipe, const SolverOptions& options) {
    if (a.size() == 0) {
        return {linalg::Output(), MatrixFunction{Matrix(), "diagonalize", 0, {}}};
    }
    const std::array set{linalg::Member{&a, nullptr}};
    const double tolerance = options.tolerance;
    Setup setup;
    std::vector<solve::Method<Result>> methods{
        {{.name = "products",
          .title = "sparse products",
          .is_open_ended = true,
          .cost_ns =
              [&](double) {
                  return least_share_of_solve * solve::least_products_ns(set[0], tolerance);
              },
          .give_up = [&](Outcome) { setup = {}; }},
         [&](const solve::Budget& budget) {
             return iterated(a, recipe, setup.begin(a, nullptr, options, budget));
         }}};
    if (recipe.at_level) {
        methods.push_back(
            spectral::diagonalising(set, solve::dense_ns(set, 1) + recipe.least_saving_ns,
                                    [&] { return diagonalised(a, set, recipe, tolerance); }));
    }
    auto [result, account] = drive(methods, {a.is_shared()}, [&](const Result& found) {
        return found.diagnostics.verdict("the result", tolerance);
    });
    MatrixFunction report{Matrix(), result.method, result.iterations,
                          {},       account.error, account.attempts};
    if (!a.warning().empty()) {
        report.warnings.push_back(a.warning());
    }
    return {std::move(result.f), std::move(report)};
}

} // namespace peano::functions
