#pragma once

#include "core/base/stopwatch.hpp"
#include "core/kernel/kernel.hpp"
#include "core/runtime/executor.hpp"

namespace peano::experiment {

/// A small gemm, timed after each round, that tells how fast the machine is just then. Cases whose
/// matrices do not fit in memory together cannot take turns, but each can take turns with this. It
/// is a gemm because the case that is always apart is dense, and this slows down when dense does.
class ReferenceGemm {
public:
    ReferenceGemm();

    /// On the executor's first thread. Rounds that are very short share one measurement.
    double gflops(runtime::Executor& executor);

private:
    std::unique_ptr<kernel::Kernel> kernel_;
    std::vector<double> factor_, product_;
    Stopwatch since_measured_;
    double gflops_ = 0;
};

/// The most that the executor's first core can do, in GFLOP/s. It takes about a millisecond.
double measure_peak(runtime::Executor& executor);

} // namespace peano::experiment
