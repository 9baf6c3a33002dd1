// Functions of the levels as sums over poles z = x + i y:
//
//     f(e) = the real part of the sum of weight times y / (e - z)
//
// The poles come first, and the weights are then fitted by least squares. So poles that were made
// for one function serve for a similar one, with perhaps a few more. A trace may also use a
// constant and the logarithms of e - z, which a factor gives for nothing.
#pragma once

#include "linalg/poles.hpp"

namespace peano::functions {

/// Where the levels may lie, and where the function changes: at a `centre`, within a few times the
/// `temperature`, or else anywhere in a `gap` around the centre that has no levels.
struct PoleDomain {
    Interval spectrum;
    double centre = 0;
    double temperature = 0;
    Interval gap{centre, centre};

    /// The distance from the centre to the furthest level, or the temperature if that is more.
    [[nodiscard]] double reach() const {
        return std::max({centre - spectrum.low, spectrum.high - centre, temperature});
    }

    /// It stands for a constant.
    [[nodiscard]] Complex far_pole() const;

    /// `count` poles that are nearly the best for the Fermi function, or for a step. The lowest is
    /// first.
    [[nodiscard]] std::vector<Complex> best_poles(size_t count) const;
};

class PoleFit {
public:
    enum class For { elements, traces };

    /// Errors far below the `precision` are not bought with large weights.
    PoleFit(const PoleDomain& domain, std::span<const Complex> poles, For purpose,
            double precision);

    /// One that is no nearer to the levels than the function's own poles.
    void add(Complex pole);

    struct Sum {
        std::vector<double> coefficients;
        double error; ///< The largest at any level, with an allowance for rounding.

        /// For elements.
        [[nodiscard]] std::vector<Complex> weights() const;
    };

    [[nodiscard]] Sum operator()(const std::function<double(double level)>& f) const;

    /// Over all `levels`.
    [[nodiscard]] double trace(const Sum& sum, std::span<const linalg::PoleTraces> traces,
                               double levels) const;

private:
    void add_column(const std::function<double(double)>& f);
    /// Takes from a vector its parts along the columns, and returns those.
    std::vector<double> project_out(std::vector<double>& vector) const;

    For purpose_;
    double ridge_;
    std::vector<double> points_;
    // The columns are Q R. Each has its values at the points, and then a row for each coefficient.
    std::vector<std::vector<double>> q_, r_;
};

} // namespace peano::functions
