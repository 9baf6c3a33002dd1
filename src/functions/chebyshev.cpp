#include "functions/chebyshev.hpp"

#include "spectral/probes.hpp"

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

std::vector<QuadratureNode> quadrature_of(std::span<const double> traces, Interval range) {
    const size_t points = traces.size() + traces.size() / 4 + 4;
    std::vector<QuadratureNode> nodes;
    for (size_t point = 0; point < points; ++point) {
        const double x = std::cos(std::numbers::pi * (to_double(point) + 0.5) / to_double(points));
        // Clenshaw's recurrence
        double sum = 0;
        double before = 0;
        for (size_t k = traces.size(); k-- > 1;) {
            before = std::exchange(sum, traces[k] + 2 * x * sum - before);
        }
        nodes.push_back({std::lerp(range.low, range.high, (1 + x) / 2),
                         (traces[0] + 2 * (x * sum - before)) / to_double(points)});
    }
    return nodes;
}

const linalg::Multivector& ChebyshevVectors::next() {
    progress::tick();
    const double centre = std::midpoint(range_.low, range_.high);
    const double factor = (before_ ? 2 : 1) / (range_.high - centre);
    // T_(k+1) = 2 T_1 T_k - T_(k-1)
    linalg::Multivector image = a_(current_);
    image.combine(factor, -factor * centre, current_);
    if (before_) {
        image.combine(1, -1, *before_);
    }
    before_ = std::exchange(current_, std::move(image));
    return current_;
}

// The basis keeps its polynomials, and Clenshaw's recurrence three operators as wide as the sum.
std::optional<std::string> obstacle_to_series(Workspace& space, const Operator& a, Interval range,
                                              const SeriesShape& shape, double error) {
    constexpr std::string_view work = "the series, on the whole matrix,";
    constexpr size_t sums = 3;
    const size_t n = space.size();
    if (!space.obstacle(work, to_double((shape.stride + sums) * n))) {
        return std::nullopt;
    }
    const linalg::Multivector sample = spectral::sample_columns(space);
    const double columns = to_double(sample.count());
    ChebyshevVectors polynomials(space.action(a), range, sample);
    double in_basis = 0;
    double in_sum = 0;
    for (size_t k = 1; k <= shape.terms; ++k) {
        const linalg::Multivector& t = polynomials.next();
        if (k > shape.stride && k % shape.stride != 0) {
            continue;
        }
        const std::vector<double> sizes = t.row_sizes();
        const auto row_above = [&](double least) {
            return to_double(static_cast<size_t>(
                       std::ranges::count_if(sizes, [&](double x) { return x > least; }))) /
                   columns;
        };
        const double in_term =
            row_above(error * to_double(k) * std::exp(shape.decay * to_double(k)));
        in_basis += k <= shape.stride ? row_above(error) : 0;
        in_sum = std::max(in_sum, in_term);
        if (auto obstacle = space.obstacle(work, in_basis + sums * in_sum);
            obstacle || (k > shape.stride && in_term < in_sum)) {
            return obstacle;
        }
    }
    return std::nullopt;
}

ChebyshevBasis::ChebyshevBasis(Workspace& space, Monitor& monitor, const Operator& a,
                               Interval range)
    : range_(range), space_(&space), monitor_(&monitor), t_{I} {
    // T_1 = (A - centre I) / half, whose eigenvalues lie between -1 and 1
    const double centre = std::midpoint(range.low, range.high);
    t_.emplace_back(space.evaluate((a - centre * I) / (range.high - centre)));
}

Status ChebyshevBasis::widen(size_t stride, double error) {
    for (size_t k = 1; k < stride; ++k) {
        // T_(k+1) = 2 T_1 T_k - T_(k-1)
        t_.emplace_back(space_->evaluate(2 * t_[1] * t_[k] - t_[k - 1], error));
        PEANO_TRY(monitor_->check_cost());
    }
    return Done();
}

// With U = T_s, the series is the sum of C_j T_j(U), where each C_j is a sum of T_0 to T_(s-1).
// Clenshaw's recurrence sums that without magnifying any error.
Expected<Operator> ChebyshevBasis::sum(std::vector<double> coefficients, double error) const {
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
        PEANO_TRY(monitor_->check_cost());
    }
    return b;
}

// Tr T_(js+r) = 2 Tr(T_r T_js) - Tr T_(js-r). The later polynomials have small coefficients, and so
// may be rough.
Expected<std::vector<QuadratureNode>> ChebyshevBasis::quadrature(const SeriesShape& shape,
                                                                 double error) const {
    constexpr double roughest = 1e-3;
    const size_t s = t_.size() - 1;
    std::vector<Operator> t;
    std::vector<double> traces;
    for (const Expression& polynomial : t_) {
        t.push_back(t.empty() ? space_->evaluate(I) : polynomial.terms[0].factors[0].base);
        traces.push_back(space_->trace(t.back()));
    }
    Operator u = t[s]; // T_js
    Operator u_before = t[0];
    for (size_t js = s; js < shape.terms; js += s) {
        if (js > s) {
            const double allowed = error * std::exp(shape.decay * to_double(js - s));
            u_before =
                std::exchange(u, space_->evaluate(2 * t[s] * u - u_before,
                                                  std::min(allowed, std::max(error, roughest))));
            PEANO_TRY(monitor_->check_cost());
        }
        for (size_t r = 1; r <= s; ++r) {
            traces.push_back(2 * space_->dot(t[r], u) - traces[js - r]);
        }
    }
    return quadrature_of(traces, range_);
}

} // namespace peano::functions
