// What Lanczos's iteration tells about the eigenvalues of a Hermitian matrix.
#pragma once

#include "linalg/workspace.hpp"
#include "spectral/smooth_spectrum.hpp"

namespace peano::spectral {

class Lanczos {
public:
    /// Runs from each of the random vectors `start`, which have length 1. The eigenvalues of `a`
    /// are within `slack` of the true ones. With a `metric` M, it is M A that is Hermitian, and the
    /// chances below do not hold.
    Lanczos(linalg::LinearMap a, linalg::Multivector start, double slack, size_t steps,
            linalg::LinearMap metric = nullptr);

    /// From the usual probes. The smallest parts of A are left out as far as `slack` allows.
    Lanczos(linalg::Workspace& space, const linalg::Operator& a, double slack, size_t steps);

    /// Goes on until there have been `steps` in all.
    void run_to(size_t steps);

    /// The spectrum reaches at least this far, the slack aside.
    [[nodiscard]] Interval found() const;

    /// Those of all probes, ascending. They crowd where the eigenvalues do.
    [[nodiscard]] std::vector<double> ritz_values() const;

    /// It reaches no further, but for a chance of about 1e-8.
    [[nodiscard]] Interval bounds() const;

    /// Eigenvalue number `count`, from 1, is not below this, and the next is not above it, with the
    /// same chance.
    [[nodiscard]] Interval around_gap(double count) const;

    /// Likewise for the eigenvalues next to this `level`.
    [[nodiscard]] Interval around_level(double level) const;

    /// No gap that lies `within` this is wider.
    [[nodiscard]] double widest_gap(Interval within) const;

    /// The Ritz values of all probes, with the shares of the eigenvalues that they stand for.
    [[nodiscard]] std::vector<QuadratureNode> quadrature() const;

    /// Bounds the error of that quadrature for 1 / (e - z), whatever the eigenvalues are.
    [[nodiscard]] double resolvent_error(Complex z) const;

    /// Estimates the mean of `f` over the eigenvalues.
    [[nodiscard]] double mean_of(const std::function<double(double)>& f) const;

private:
    /// A Ritz value, and the share of the probe that it stands for.
    struct Node {
        double value, weight;
    };

    /// The tridiagonal matrix that one probe gives.
    struct Recurrence {
        std::vector<double> diagonal, beside;
        bool exhausted = false;
        std::vector<Node> nodes; // ascending
    };

    void step();
    [[nodiscard]] std::vector<double> dots(const linalg::Multivector& x,
                                           const linalg::Multivector& y) const;

    /// A value, times `sign`, that at least this share of the eigenvalues times `sign` are below.
    [[nodiscard]] double passes(double share, double sign) const;

    linalg::LinearMap apply_, metric_;
    double slack_;
    linalg::Multivector current_, previous_;
    std::vector<Recurrence> recurrences_; // by probe
    size_t steps_ = 0;
};

} // namespace peano::spectral
