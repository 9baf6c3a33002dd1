#pragma once

#include "study/measure/workspace.hpp"

#include <atomic>

namespace peano::experiment {

/// One timed stretch of a multiplication.
struct Sample {
    size_t products = 0;
    double cpu_seconds = 0;
    double wall_seconds = 0;
};

using kernel::KernelFactory;

/// The order of a blocked case, as tasks for `executor`.
FullProduct order_of(const Case& what, runtime::Executor& executor, std::uint64_t seed);

/// A case at work: it times stretches of its order, each going on where the last one stopped, and
/// remembers them for the check.
class Trial {
public:
    struct Setting {
        Workspace* workspace;
        runtime::Executor* executor;
        std::uint64_t seed;
        KernelFactory make_kernel;
    };

    Trial(const Case& what, Setting setting, size_t position = 0);

    /// Times about `products` products; the whole product starts at the beginning and is exact.
    /// Empty if `stop` was raised meanwhile.
    std::optional<Sample> time(size_t products, const std::atomic<bool>& stop);

    [[nodiscard]] size_t position() const { return position_; }
    [[nodiscard]] const std::string& route() const { return route_; }

    /// What all the stretches so far must have added to the checksum. It does not use the
    /// workspace.
    [[nodiscard]] Checksum expected(const ExpectedSums& sums) const;

private:
    Sample time_window(size_t products);
    Sample time_dense(size_t terms);
    [[nodiscard]] Checksum expected(const ExpectedSums& sums, curve::Range stretch) const;

    Case case_;
    Setting setting_;
    size_t position_;
    std::optional<FullProduct> order_;
    std::unique_ptr<kernel::Kernel> kernel_;
    std::string route_;
    std::vector<curve::Range> stretches_;
};

} // namespace peano::experiment
