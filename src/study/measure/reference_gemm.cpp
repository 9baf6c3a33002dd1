#include "study/measure/reference_gemm.hpp"

#include "core/kernel/peak.hpp"

#include <algorithm>

namespace peano::experiment {
namespace {

/// Large enough for BLIS to block and pack it as it does a dense case. It takes a few milliseconds.
constexpr size_t reference_side = 480;

/// `work` returns the flops that it did.
double gflops_of(runtime::Executor& executor, const std::function<size_t()>& work) {
    double gflops = 0;
    executor.enter([&] {
        const Stopwatch clock(Stopwatch::thread_cpu);
        const double flops = to_double(work());
        gflops = 1e-9 * flops / std::max(clock.seconds(), 1e-9);
    });
    return gflops;
}

} // namespace

ReferenceGemm::ReferenceGemm()
    : kernel_(kernel::make_kernel(KernelBackend::blis,
                                  {reference_side, reference_side, reference_side})),
      factor_(reference_side * reference_side), product_(factor_.size()) {
    for (size_t at = 0; at < factor_.size(); ++at) {
        factor_[at] = to_double(random_bits(0, at) >> 53);
    }
}

double ReferenceGemm::gflops(runtime::Executor& executor) {
    constexpr double fresh_seconds = 0.1;
    if (gflops_ == 0 || since_measured_.seconds() > fresh_seconds) {
        const auto square = [&] {
            kernel_->multiply(
                std::array{kernel::Product{factor_.data(), factor_.data(), product_.data()}});
            return 2 * reference_side * reference_side * reference_side;
        };
        gflops_of(executor, square); // This one brings the arrays back into the caches.
        gflops_ = gflops_of(executor, square);
        since_measured_ = Stopwatch();
    }
    return gflops_;
}

double measure_peak(runtime::Executor& executor) {
    constexpr size_t flops = 100'000'000;
    return gflops_of(executor, [] { return kernel::run_at_peak(flops); });
}

} // namespace peano::experiment
