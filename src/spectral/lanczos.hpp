// What Lanczos's iteration tells about the eigenvalues of a symmetric matrix.
#pragma once

#include "linalg/probes.hpp"
#include "peano/algebra.hpp"

namespace peano::solvers {

class Lanczos {
public:
    using Operator = std::function<Probes(const Probes&)>;

    /// The eigenvalues of `apply` are within `slack` of the true ones.
    Lanczos(ProbeSpace space, Operator apply, double slack);
    Lanczos(Action& action, double slack) : Lanczos(action.space(), std::ref(action), slack) {}

    /// Goes on until there have been so many steps.
    void run_to(size_t steps);

    /// The spectrum reaches at least this far, the slack aside.
    [[nodiscard]] Interval found() const;

    /// It reaches no further, but for a chance of about 1e-8.
    [[nodiscard]] Interval bounds() const;

    /// Eigenvalue number `count`, from 1, is not below this, and the next is not above it.
    /// Likewise.
    [[nodiscard]] Interval around_gap(size_t count) const;

    /// Estimates the mean of `f` over the eigenvalues.
    [[nodiscard]] double mean_of(const std::function<double(double)>& f) const;

private:
    /// A Ritz value, and the share of the probe that it stands for.
    struct Node {
        double value, weight;
    };

    struct Lane {
        std::vector<double> diagonal, beside;
        bool exhausted = false;
        std::vector<Node> nodes; // ascending
    };

    void step();
    static std::vector<Node> nodes_of(std::vector<double> diagonal, std::vector<double> beside);

    /// A value, times `sign`, that at least this share of the eigenvalues times `sign` are below.
    [[nodiscard]] double passes(double share, double sign) const;

    ProbeSpace space_;
    Operator apply_;
    double slack_;
    Probes current_, previous_;
    std::array<Lane, probe_count> lanes_;
    size_t steps_ = 0;
};

} // namespace peano::solvers
