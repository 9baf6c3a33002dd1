// Ratios of rates: how they are taken on a machine whose speed drifts, and which of them the
// verdicts rest on.
#pragma once

#include "study/measure/results.hpp"

namespace peano::experiment {

/// A verdict asks on which side of `threshold` the rate of `top` over that of `bottom` lies.
struct Criterion {
    Locality top;
    Locality bottom;
    double threshold;
};

/// docs/method.md states these for users.
namespace criteria {
inline constexpr Criterion order_pays{Locality::peano, Locality::none, 3};
inline constexpr Criterion order_matters{Locality::peano, Locality::none, 1.5};
inline constexpr Criterion close_to_perfect{Locality::peano, Locality::perfect, 0.75};
inline constexpr Criterion storage_is_free{Locality::temporal, Locality::peano, 0.85};
inline constexpr Criterion above_dense{Locality::peano, Locality::dense, 1.05};
inline constexpr Criterion dense_wins{Locality::dense, Locality::peano, 1};

/// The largest block size at which the paper claims that order pays.
inline constexpr size_t small_block = 16;
} // namespace criteria

/// The rate of `top` over that of `bottom`, which must be cases of one run.
///
/// Cases that took turns are compared round by round, and the result is the median of those ratios.
/// Others are each measured against the reference gemm of their own rounds. Results that have
/// no repeats saved give the quotient of their medians.
Estimate rate_ratio(const Result& top, const Result& bottom);

/// For each case, how much more rounds of it would help the verdicts. It is 0 if all its ratios are
/// settled, and above 1 if the interval of one of them has the threshold in it.
std::vector<double> doubts_about(const std::vector<Result>& cases);

} // namespace peano::experiment
