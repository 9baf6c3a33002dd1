#include "solvers/series.hpp"

#include <cmath>
#include <numbers>

namespace peano::solvers {
namespace {

constexpr double rounding = 1e-15;

} // namespace

std::vector<double> chebyshev_series(const std::function<double(double)>& f, Interval range,
                                     double error, size_t most) {
    const size_t points = 2 * most + 8;
    std::vector<double> series(most + 1);
    for (size_t point = 0; point < points; ++point) {
        const double angle = std::numbers::pi * (real(point) + 0.5) / real(points);
        const double value =
            f(std::lerp(range.low, range.high, (1 + std::cos(angle)) / 2)) / real(points);
        for (size_t k = 0; k <= most; ++k) {
            series[k] += (k == 0 ? 1 : 2) * value * std::cos(real(k) * angle);
        }
    }
    for (double rest = 0; series.size() > 1 && (rest += std::abs(series.back())) <= error;) {
        series.pop_back();
    }
    return series;
}

// Clenshaw's recurrence, B_k = c_k + 2 Y B_(k+1) - B_(k+2). It magnifies no error.
Symmetric evaluate(Algebra& algebra, const std::vector<double>& series, const Symmetric& a,
                   Interval range, double error) {
    const size_t degree = series.size() - 1;
    if (degree == 0) {
        return algebra.combine(a, {.alpha = 0, .shift = series[0]});
    }
    const double half = (range.high - range.low) / 2;
    const Symmetric y =
        algebra.combine(a, {.alpha = 1 / half, .shift = -(range.low + half) / half});
    const auto factor = [](size_t k) { return k == 0 ? 1.0 : 2.0; };
    Symmetric later;
    Symmetric last = algebra.combine(
        y, {.alpha = factor(degree - 1) * series[degree], .shift = series[degree - 1]});
    for (size_t k = degree - 1; k-- > 0;) {
        const Combination how =
            k + 2 == degree ? Combination{.alpha = factor(k), .shift = series[k] - series[degree]}
                            : Combination{factor(k), -1, &later, series[k]};
        later = std::exchange(last, algebra.multiply(y, last, error, how));
    }
    return last;
}

double inverse_root_degree(double condition, double error) {
    const double root = std::sqrt(std::max(condition, 1 + rounding));
    return std::log(std::clamp(error, rounding, 0.1)) / std::log((root - 1) / (root + 1));
}

Symmetric inverse_root_series(Algebra& algebra, const Symmetric& a, Interval range, double error) {
    const double most = inverse_root_degree(range.high / range.low, error * std::sqrt(range.low));
    const std::vector<double> series = chebyshev_series(
        [](double x) { return 1 / std::sqrt(x); }, range,
        std::max(error, rounding / std::sqrt(range.low)), 3 + static_cast<size_t>(most));
    return evaluate(algebra, series, a, range, error);
}

} // namespace peano::solvers
