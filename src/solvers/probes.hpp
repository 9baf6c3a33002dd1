// A few random vectors, which tell much about a matrix for far less than a product costs.
#pragma once

#include "multiply/block_summer.hpp"
#include "solvers/algebra.hpp"

namespace peano::solvers {

inline constexpr size_t probe_count = 4;

/// By row, the element of each vector.
using PerProbe = std::array<double, probe_count>;
using Probes = std::vector<PerProbe>;

/// Of length 1, and the same each time.
Probes random_probes(size_t n);

PerProbe dots(const Probes& x, const Probes& y);

/// An estimate of the Frobenius norm of A - B, from what both make of the random probes.
double estimated_distance(const Probes& a_times, const Probes& b_times);

/// A matrix, ready to multiply vectors. It must outlive this.
class Action {
public:
    /// The smallest blocks are left out, as far as that moves no eigenvalue by more than `slack`.
    Action(Context& context, const Symmetric& a, double slack = 0);

    Probes operator()(const Probes& x);

private:
    Context* context_;
    product::RankedRows rows_;
    product::Rank least_ = 1;
    double work_ = 0;
    matrix::Partition lanes_ = matrix::Partition::uniform(probe_count, probe_count);
    matrix::PerWorker<product::BlockSummer> summers_;
};

} // namespace peano::solvers
