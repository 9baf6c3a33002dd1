#include "functions/pole_sum.hpp"
#include "support/support.hpp"

namespace peano::test {
namespace {

/// Checks that the fit's error is a bound at random levels, and returns it.
double checked_fit(const functions::PoleDomain& domain, size_t count,
                   const std::function<double(double)>& f) {
    std::vector<Complex> poles = domain.best_poles(count);
    poles.push_back(domain.far_pole());
    const auto sum = functions::PoleFit(domain, poles, functions::PoleFit::For::elements, 1e-10)(f);
    const std::vector<Complex> weights = sum.weights();
    Random random(count);
    for (const double number : random.numbers(500)) {
        const double level =
            number < 0 ? std::lerp(domain.gap.low, domain.spectrum.low, std::pow(number, 4))
                       : std::lerp(domain.gap.high, domain.spectrum.high, std::pow(number, 4));
        double value = 0;
        for (size_t at = 0; at < poles.size(); ++at) {
            value += (weights[at] * poles[at].imag() / (level - poles[at])).real();
        }
        CHECK(std::abs(value - f(level)) <= sum.error);
    }
    return sum.error;
}

TEST_CASE("a sum over poles is within its bound of the Fermi function, which falls exponentially") {
    for (const double kt : {0.3, 1e-2, 1e-4}) {
        const functions::PoleDomain domain{{-3, 5}, 0.2, kt};
        const auto f = [&](double level) { return 1 / (1 + std::exp((level - 0.2) / kt)); };
        CHECK(checked_fit(domain, 16, f) < 0.01 * checked_fit(domain, 6, f));
        CHECK(checked_fit(domain, 24, f) < 1e-7);
    }
}

TEST_CASE("likewise for a step in a gap") {
    for (const double side : {0.5, 1e-3}) {
        const functions::PoleDomain domain{{-3, 5}, 0, 0, {-side, side}};
        CHECK(checked_fit(domain, 20, [](double level) { return level < 0 ? 1 : 0; }) < 1e-7);
    }
}

} // namespace
} // namespace peano::test
