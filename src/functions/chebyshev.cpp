#include "functions/chebyshev.hpp"

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace peano::functions {

std::vector<double> chebyshev_coefficients(const std::function<double(double)>& f, Interval range,
                                           double error, size_t most) {
    // With twice as many points as terms, only terms far beyond the last are mistaken for these.
    const size_t points = 2 * (most + 4);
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

ChebyshevBasis::ChebyshevBasis(Workspace& space, Monitor& monitor, const Operator& a,
                               Interval range, size_t stride, double error)
    : space_(&space), monitor_(&monitor), t_{I} {
    // T_1 = (A - centre I) / half, whose eigenvalues lie between -1 and 1
    const double centre = std::midpoint(range.low, range.high);
    t_.emplace_back(space.evaluate((a - centre * I) / (range.high - centre)));
    for (size_t k = 1; k < stride; ++k) {
        // T_(k+1) = 2 T_1 T_k - T_(k-1)
        t_.emplace_back(space.evaluate(2 * t_[1] * t_[k] - t_[k - 1], error));
        monitor.check_cost();
    }
}

// With U = T_s, the series is the sum of C_j T_j(U), where each C_j is a sum of T_0 to T_(s-1).
// Clenshaw's recurrence sums that without magnifying any error.
Operator ChebyshevBasis::sum(std::vector<double> coefficients, double error) const {
    const size_t s = t_.size() - 1;
    for (size_t k = coefficients.size(); k-- > s;) {
        // T_(js+r) = 2 T_r T_js - T_(js-r)
        if (const size_t r = k % s; r != 0) {
            coefficients[k - 2 * r] -= coefficients[k];
            coefficients[k] *= 2;
        }
    }
    const Expression& u = t_[s];
    Operator b;        // B_(j+1)
    Operator b_before; // B_(j+2)
    for (size_t j = divide_up(coefficients.size(), s); j-- > 0;) {
        Expression c;
        for (size_t r = 0; r < s && j * s + r < coefficients.size(); ++r) {
            c = std::move(c) + coefficients[j * s + r] * t_[r];
        }
        // B_j = C_j + 2 U B_(j+1) - B_(j+2), and the sum is C_0 + U B_1 - B_2
        const Expression next = c + (j > 0 ? 2 : 1) * u * b - b_before;
        b_before = std::exchange(b, space_->evaluate(next, b.empty() ? 0 : error));
        monitor_->check_cost();
    }
    return b;
}

} // namespace peano::functions
