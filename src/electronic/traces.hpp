// The mean of x' f(H) x over random vectors x estimates the trace of f(H). Each vector gives that
// for all smooth f at once, as a quadrature.
#pragma once

#include "linalg/action.hpp"
#include "solve/plan.hpp"
#include "spectral/lanczos.hpp"

namespace peano::electronic {

/// The terms after which the Chebyshev series of a line is within this `share` of its peak, over a
/// range of the `half_width`.
double terms_for_line(spectral::Broadening line, double half_width, double share);

/// The recurrence of Chebyshev's polynomials on X. Returns the real parts of the first `count`
/// traces of X' T_k X, where the count is even.
std::vector<double> moments_of(const linalg::Action& h, Interval range, linalg::Multivector x,
                               size_t count);

/// Where the eigenvalues of a Hermitian matrix lie.
struct Survey {
    static constexpr size_t steps = 40;

    explicit Survey(const linalg::Action& h);

    Interval found, bounds;
    double filled = 0; ///< The width, less the wide gaps.
};

/// A quadrature over more and more vectors.
class TraceEstimator : Immovable {
public:
    /// For such lines, on the scale of the matrix, to within this `share` of the highest peak.
    static Expected<std::unique_ptr<TraceEstimator>> make(const linalg::Action& h,
                                                          const Survey& survey,
                                                          spectral::Broadening line, double share,
                                                          const solve::Budget& budget);
    virtual ~TraceEstimator() = default;

    /// A batch is as good as this many real vectors.
    static constexpr double vectors_in_batch = kernel::recurrence_width;

    [[nodiscard]] virtual double batch_ns() const = 0;
    virtual void add_batch(size_t seed) = 0;
    [[nodiscard]] virtual std::vector<spectral::QuadratureNode> nodes() const = 0;
};

} // namespace peano::electronic
