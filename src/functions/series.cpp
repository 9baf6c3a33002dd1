#include "functions/series.hpp"

#include <cmath>
#include <complex>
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
        const double angle = std::numbers::pi * (to_double(point) + 0.5) / to_double(points);
        const double value =
            f(std::lerp(range.low, range.high, (1 + std::cos(angle)) / 2)) / to_double(points);
        const std::complex turn = std::polar(1.0, angle);
        std::complex term = value;
        for (size_t k = 0; k <= most; ++k, term *= turn) {
            series[k] += (k == 0 ? 1 : 2) * term.real();
        }
    }
    for (double rest = 0; series.size() > 1 && (rest += std::abs(series.back())) <= error;) {
        series.pop_back();
    }
    return series;
}

Polynomials::Polynomials(Algebra& algebra, const Symmetric& a, Interval range, size_t stride,
                         double error)
    : algebra_(&algebra) {
    const double half = (range.high - range.low) / 2;
    std::vector<Symmetric>& t = polynomials_;
    t.push_back(algebra.combine(a, {.alpha = 1 / half, .shift = -(range.low + half) / half}));
    while (t.size() < stride) {
        const Combination how = t.size() == 1 ? Combination{.alpha = 2, .shift = -1}
                                              : Combination{2, -1, &t[t.size() - 2]};
        t.push_back(algebra.multiply(t.front(), t.back(), error, how));
    }
}

Polynomials::Sum Polynomials::sum_of(std::span<const double> terms) {
    return {terms.size() > 1 ? algebra_->sum(polynomials_, terms.subspan(1)) : Symmetric(),
            terms[0]};
}

// With U = T_s, the series becomes the sum of C_j T_j(U), where each C_j is a sum of T_0 to
// T_(s-1). Clenshaw's recurrence, B_j = C_j + 2 U B_(j+1) - B_(j+2), then magnifies no error.
Symmetric Polynomials::operator()(std::vector<double> series, double error) {
    const size_t stride = polynomials_.size();
    for (size_t k = series.size(); k-- > stride;) {
        if (const size_t rest = k % stride; rest != 0) {
            series[k - 2 * rest] -= series[k];
            series[k] *= 2;
        }
    }
    const Symmetric& u = polynomials_.back();
    Sum last;
    Sum later;
    for (size_t j = divide_up(series.size(), stride); j-- > 0;) {
        const size_t first = j * stride;
        Sum next =
            sum_of(std::span(series).subspan(first, std::min(stride, series.size() - first)));
        Combination how{j == 0 ? 1.0 : 2.0, next.matrix.empty() ? 0.0 : 1.0, &next.matrix,
                        next.shift - later.shift};
        if (!later.matrix.empty()) {
            if (how.beta != 0) {
                later.matrix = algebra_->combine(later.matrix, {1, -1, &next.matrix});
            }
            how.beta = -1;
            how.b = &later.matrix;
        }
        if (!last.matrix.empty()) {
            next = {algebra_->multiply(u, last.matrix, error, how)};
        } else if (last.shift != 0 || how.beta != 0 || j == 0) {
            how.alpha *= last.shift;
            next = {algebra_->combine(u, how)};
        }
        later = std::exchange(last, std::move(next));
    }
    return std::move(last.matrix);
}

double inverse_root_degree(double condition, double error) {
    const double root = std::sqrt(std::max(condition, 1 + rounding));
    return std::log(std::clamp(error, rounding, 0.1)) / std::log((root - 1) / (root + 1));
}

Symmetric inverse_root_series(Algebra& algebra, const Symmetric& a, Interval range, double error) {
    // The terms that are cut off err alike in all rows, and the last ones kept cost next to
    // nothing.
    const double tail = 0.15 * error;
    const double most = inverse_root_degree(range.high / range.low, tail * std::sqrt(range.low));
    const std::vector<double> series = chebyshev_series(
        [](double x) { return 1 / std::sqrt(x); }, range,
        std::max(tail, rounding / std::sqrt(range.low)), 3 + static_cast<size_t>(most));
    return Polynomials(algebra, a, range)(series, error);
}

} // namespace peano::solvers
