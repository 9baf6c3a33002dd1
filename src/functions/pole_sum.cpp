#include "functions/pole_sum.hpp"

#include "core/kernel/lapack.hpp"
#include "core/kernel/vectors.hpp"

#include <numbers>
#include <numeric>

namespace peano::functions {
namespace {

/// In reaches: the height of the far pole. Its curvature is small enough for the highest of the
/// others to make up for, and its slope large enough to serve for a linear term.
constexpr double far_in_reaches = 300;

/// The distance between points, as a share of that to the nearest pole.
constexpr double point_spacing = 0.04;
/// The largest error between two points, over that on them.
constexpr double between_points = 1.1;

/// A weight of 1 counts as an error of this share of the precision.
constexpr double ridge_of_precision = 1e-6;
/// What rounding does to a term with a weight of 1.
constexpr double rounding_of_term = 3e-16;

/// Zolotarev's points for the range from `low` to 1: Jacobi's dn at equal steps, by the means of
/// Gauss. Abramowitz and Stegun, 16.4.
std::vector<double> zolotarev_points(double low, size_t count) {
    constexpr size_t means = 12;
    std::array<double, means> ratios{};
    double arithmetic = 1;
    double geometric = low;
    for (double& ratio : ratios) {
        ratio = (arithmetic - geometric) / (arithmetic + geometric);
        geometric =
            std::sqrt(std::exchange(arithmetic, std::midpoint(arithmetic, geometric)) * geometric);
    }
    std::vector<double> points;
    for (size_t at = 0; at < count; ++at) {
        double angle =
            std::numbers::pi * (1U << (means - 1)) * (to_double(at) + 0.5) / to_double(count);
        for (size_t mean = means; mean-- > 0;) {
            angle = (angle + std::asin(ratios[mean] * std::sin(angle))) / 2;
        }
        points.push_back(std::hypot(std::cos(angle), low * std::sin(angle)));
    }
    return points;
}

/// The function's own poles on the imaginary axis: Matsubara's, and further out a quadrature for
/// their continuum. Each has the square of its height, and the root of its weight.
std::pair<std::vector<double>, std::vector<double>> own_poles(double temperature, double low) {
    constexpr size_t resolved = 40;
    constexpr double far = 1e3;
    constexpr double growth = 0.1;
    const double spacing = std::max(2 * std::numbers::pi * temperature, low / far);
    std::vector<double> squares;
    std::vector<double> weights;
    for (double bottom = 0; squares.size() <= 2 * resolved || bottom < far;) {
        const double step = squares.size() < resolved ? spacing : growth * bottom;
        squares.push_back(std::pow(bottom + step / 2, 2));
        weights.push_back(std::sqrt(step));
        bottom += step;
    }
    return {squares, weights};
}

} // namespace

Complex PoleDomain::far_pole() const {
    return {centre, far_in_reaches * reach()};
}

// (1/2 - f) / x is a sum over the function's own poles, as a function of x^2. Gauss's quadrature of
// that sum, made exact at Zolotarev's points, has nearly the best poles. They are the Ritz values
// on a rational Krylov space. A Moebius map keeps the digits of the lowest and the highest alike.
std::vector<Complex> PoleDomain::best_poles(size_t count) const {
    const double first = std::numbers::pi * temperature;
    const double unit = std::hypot(reach(), first);
    const double low = std::min(1.0, std::hypot((gap.high - gap.low) / 2, first) / unit);
    auto [squares, vector] = own_poles(temperature / unit, low);
    const size_t length = squares.size();
    std::vector<std::vector<double>> basis;
    for (const double point : zolotarev_points(low, count)) {
        const double shift = std::max(0.0, point * point - std::pow(first / unit, 2));
        for (size_t at = 0; at < length; ++at) {
            vector[at] /= squares[at] + shift;
        }
        for (size_t pass = 0; pass < 2 * basis.size(); ++pass) {
            const double* const other = basis[pass % basis.size()].data();
            kernel::add(1, vector.data(), -kernel::dot(other, vector.data(), length), other,
                        vector.data(), length);
        }
        kernel::scale(1 / std::sqrt(kernel::dot(vector.data(), vector.data(), length)),
                      vector.data(), vector.data(), length);
        basis.push_back(vector);
    }
    std::vector<double> mapped;
    for (const std::vector<double>& column : basis) {
        for (size_t at = 0; at < length; ++at) {
            vector[at] = column[at] * squares[at] / (squares[at] + low);
        }
        for (const std::vector<double>& row : basis) {
            mapped.push_back(kernel::dot(row.data(), vector.data(), length));
        }
    }
    std::vector<Complex> poles;
    for (const double value : kernel::small_spectrum({mapped.data(), count, count}).values) {
        const double square = low * std::max(value, 0x1p-60) / std::max(1 - value, 0x1p-52);
        poles.emplace_back(centre, unit * std::sqrt(square));
    }
    return poles;
}

PoleFit::PoleFit(const PoleDomain& domain, std::span<const Complex> poles, For purpose,
                 double precision)
    : purpose_(purpose) {
    const auto [low, high] = domain.spectrum;
    for (const Interval part : {Interval{low, std::min(high, domain.gap.low)},
                                Interval{std::max(low, domain.gap.high), high}}) {
        for (double x = part.low; x < part.high;) {
            points_.push_back(x);
            double distance = std::hypot(x - domain.centre, std::numbers::pi * domain.temperature);
            for (const Complex pole : poles) {
                distance = std::min(distance, modulus(x - pole));
            }
            // Towards the ends they crowd, as Chebyshev's points do.
            distance = std::min(distance, (part.high - part.low) / 2);
            const double to_end = std::min(x - part.low, part.high - x) / distance;
            x = std::max(x + point_spacing * distance *
                                 std::min(1.0, std::sqrt(to_end) + point_spacing),
                         std::nextafter(x, HUGE_VAL));
        }
        points_.insert(points_.end(), part.low <= part.high ? 1 : 0, part.high);
    }
    ridge_ = std::sqrt(to_double(points_.size())) *
             std::max(ridge_of_precision * precision, rounding_of_term);
    if (purpose == For::traces) {
        add_column([](double) { return 1.0; });
    }
    for (const Complex pole : poles) {
        add(pole);
    }
}

void PoleFit::add(Complex pole) {
    const auto distance = [pole](double level) { return (level - pole.real()) / pole.imag(); };
    add_column([&](double e) { return distance(e) / (1 + distance(e) * distance(e)); });
    add_column([&](double e) { return 1 / (1 + distance(e) * distance(e)); });
    if (purpose_ == For::traces) {
        add_column([&](double e) { return std::log1p(distance(e) * distance(e)) / 2; });
        add_column([&](double e) { return -std::atan2(1, distance(e)); });
    }
}

// Gram and Schmidt's method, twice.
std::vector<double> PoleFit::project_out(std::vector<double>& vector) const {
    std::vector<double> parts(q_.size());
    for (size_t pass = 0; pass < 2 * q_.size(); ++pass) {
        const std::vector<double>& column = q_[pass % q_.size()];
        const double part = kernel::dot(column.data(), vector.data(), column.size());
        kernel::add(1, vector.data(), -part, column.data(), vector.data(), column.size());
        parts[pass % q_.size()] += part;
    }
    return parts;
}

void PoleFit::add_column(const std::function<double(double)>& f) {
    std::vector<double> column(points_.size() + q_.size() + 1);
    std::ranges::transform(points_, column.begin(), f);
    column.back() = ridge_;
    r_.push_back(project_out(column));
    r_.back().push_back(std::sqrt(kernel::dot(column.data(), column.data(), column.size())));
    kernel::scale(1 / r_.back().back(), column.data(), column.data(), column.size());
    q_.push_back(std::move(column));
}

PoleFit::Sum PoleFit::operator()(const std::function<double(double)>& f) const {
    std::vector<double> rest(points_.size() + q_.size());
    std::ranges::transform(points_, rest.begin(), f);
    Sum sum{project_out(rest), 0};
    for (const double error : std::span(rest).first(points_.size())) {
        sum.error = std::max(sum.error, between_points * std::abs(error));
    }
    for (size_t col = q_.size(); col-- > 0;) {
        double* const coefficients = sum.coefficients.data();
        coefficients[col] /= r_[col][col];
        kernel::add(1, coefficients, -coefficients[col], r_[col].data(), coefficients, col);
        sum.error += rounding_of_term * std::abs(coefficients[col]);
    }
    return sum;
}

std::vector<Complex> PoleFit::Sum::weights() const {
    std::vector<Complex> list;
    for (size_t at = 0; at < coefficients.size(); at += 2) {
        list.emplace_back(coefficients[at], -coefficients[at + 1]);
    }
    return list;
}

double PoleFit::trace(const Sum& sum, std::span<const linalg::PoleTraces> traces,
                      double levels) const {
    std::vector<double> terms(purpose_ == For::traces ? 1 : 0, levels);
    for (const auto& [resolvent, logarithm] : traces) {
        terms.insert(terms.end(), {resolvent.real(), resolvent.imag()});
        if (purpose_ == For::traces) {
            terms.insert(terms.end(), {logarithm.real(), logarithm.imag()});
        }
    }
    return kernel::dot(terms.data(), sum.coefficients.data(), terms.size());
}

} // namespace peano::functions
