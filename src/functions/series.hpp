// Any smooth function of a Hermitian operator, as a Chebyshev series that is fitted to it.
#pragma once

#include "functions/setup.hpp"
#include "spectral/lanczos.hpp"

#include <complex>

namespace peano::functions {

using ScalarFunction = std::function<std::complex<double>(double)>;

struct Series {
    Interval range;
    std::vector<double> real, imaginary; ///< The coefficients. A real function has none of these.

    [[nodiscard]] size_t terms() const { return std::max(real.size(), imaginary.size()); }

    [[nodiscard]] std::complex<double> at(double x) const;

    /// f(A) x, where the eigenvalues of A lie in the range. A complex f needs complex vectors.
    [[nodiscard]] linalg::Multivector apply(const linalg::LinearMap& a,
                                            const linalg::Multivector& x) const;
};

/// None if f is not finite, or if some thousand terms cannot follow it to within `error`.
std::optional<Series> fit(const ScalarFunction& f, Interval range, double error);

/// Its value is `peak` times (`real` + i `imaginary`).
struct Approximation {
    Operator real = {};
    Operator imaginary = {};
    double peak = 1;    ///< The largest |f| on the spectrum, or somewhat less.
    double checked = 0; ///< The error that a check found, over the peak.
    std::string_view method;
    size_t iterations = 0;
    double condition = 1; ///< By which rounding errors are magnified.
    double largest = 1;   ///< Element, over the peak, if it is much above 1.
};

/// Steps of Lanczos's iteration that give a first idea of a spectrum, and the most that are taken.
inline constexpr size_t first_survey_steps = 24;
inline constexpr size_t most_survey_steps = 400;

/// f(A), to within `tolerance` times the peak. The `survey` of A goes on as far as that pays.
Expected<Approximation> by_series(Run& run, const Operator& a, spectral::Lanczos& survey,
                                  const ScalarFunction& f, double tolerance);

/// How far the `sum` is from the series in A, which is made again from vectors, with no truncation.
/// It looks at the columns with the largest `hints`, or else at those that random vectors find.
double error_in_sum(Workspace& space, const Operator& a, const Series& series, const Operator& sum,
                    std::span<const double> hints = {});

/// The input seems to be at fault. Diagonalising decides that, if it is short.
Failure doubtful(std::string cause);

/// Whether there is room for an iteration even if its operators become full.
bool has_room_for_full(Workspace& space);

/// It fails if there is none for operators with columns like these, down to elements of
/// `error`. Returns how many of those a column has.
Expected<double> require_room(Workspace& space, const linalg::Multivector& columns, double error);

/// Likewise for f(A), to within `tolerance` times its peak. f need not be smooth.
Status require_room(Workspace& space, const Operator& a, Interval range,
                    const std::function<double(double)>& f, double tolerance);

} // namespace peano::functions
