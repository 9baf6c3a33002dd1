// The Fermi function as a Chebyshev series. Random probes give a first chemical potential, and the
// traces of X and of R = X - X^2, which is its derivative, give the next ones.
#include "solvers/expansion.hpp"

#include "base/format.hpp"
#include "solvers/fermi.hpp"
#include "solvers/lanczos.hpp"
#include "solvers/series.hpp"

#include <numbers>

namespace peano::solvers {
namespace {

constexpr double most_terms = 20'000;
constexpr size_t most_trials = 60;

/// The change of the chemical potential, in kT, that adds `missing` to the trace. The electrons
/// above it are taken to grow exponentially and the holes below it to shrink so, which is right to
/// the second order, and in a gap too.
double change_for(double missing, double electrons, double holes) {
    const double b = electrons - holes + missing;
    const double root = std::sqrt(b * b + 4 * electrons * holes);
    return std::log(b > 0 ? (b + root) / (2 * electrons) : 2 * holes / (root - b));
}

} // namespace

Expansion expand(Algebra& algebra, const Symmetric& h, double occupied, double temperature,
                 double error) {
    const double n = real(h.size());
    // The series, its products and the chemical potential each have an error of their own.
    error = std::max(0.6 * error, 1e-13);
    Action action(algebra.context(), h);
    Lanczos lanczos(action, 1e-6);
    lanczos.run_to(60);
    const Interval spectrum = lanczos.bounds();
    const double width = spectrum.high - spectrum.low;

    // The terms fall at a rate that the function's pole, at i pi kT, sets.
    const double terms =
        8 + std::log(30 / error) / std::asinh(2 * std::numbers::pi * temperature / width);
    if (!(terms < most_terms)) {
        throw Error(fmt::format("the temperature is too low for the expansion: it is {:.1g} of the "
                                "spectrum's width, and would take more than {} terms",
                                temperature / width, most_terms));
    }
    const double stride = std::ceil(std::sqrt(terms));
    algebra.expect(8 * stride);
    Polynomials polynomials(algebra, h, spectrum, static_cast<size_t>(stride),
                            error * std::min(0.1, 0.2 * temperature / width));
    Expansion result;
    double& potential = result.chemical_potential;
    const auto occupation = [&](double level) { return fermi((level - potential) / temperature); };
    const auto evaluate = [&](const std::function<double(double)>& f) {
        algebra.expect(4 * stride);
        return polynomials(chebyshev_series(f, spectrum, 0.2 * error, static_cast<size_t>(terms)),
                           0.5 * error / std::sqrt(stride));
    };

    Interval bracket{spectrum.low + temperature * std::log(occupied / (n - occupied)),
                     spectrum.high + temperature * std::log(occupied / (n - occupied))};
    potential = root_of(
        [&](double trial) {
            potential = trial;
            return n * lanczos.mean_of(occupation) - occupied;
        },
        bracket);
    for (result.iterations = 1; result.iterations <= most_trials; ++result.iterations) {
        result.x = evaluate(occupation);
        const Symmetric r = algebra.multiply(result.x, result.x, error, {-1, 1, &result.x});
        const double missing = occupied - algebra.trace(result.x);
        const double slope = algebra.trace(r);
        const double holes = algebra.dot(result.x, r);
        const double largest = algebra.longest_row(r);
        algebra.report("expansion", result.iterations, std::abs(missing), occupied - missing,
                       result.x);
        // In a gap, R is no more than noise, and so is what is missing.
        const bool in_gap = std::abs(missing) < (largest < 3 * error ? 0.1 * n * error : 0);
        const double linear = in_gap || std::abs(missing) < 0.1 * error ? 0 : missing / slope;
        if (std::abs(linear) < 0.5 && linear * linear * largest < 0.4 * error) {
            result.x = algebra.combine(result.x, {1, linear, &r});
            potential += linear * temperature;
            result.entropy = std::max(0.0, algebra.trace(evaluate([&](double level) {
                return entropy_of(occupation(level));
            })));
            return result;
        }
        (missing > 0 ? bracket.low : bracket.high) = potential;
        potential += temperature * change_for(missing, slope - holes, holes);
        if (!(potential > bracket.low && potential < bracket.high)) {
            potential = std::midpoint(bracket.low, bracket.high);
        }
    }
    throw Error("the expansion found no chemical potential");
}

} // namespace peano::solvers
