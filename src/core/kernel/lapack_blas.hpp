#pragma once

#include "core/base/immovable.hpp"
#include "core/kernel/dense.hpp"

#include <utility>

namespace peano::kernel {

/// While it lives, the BLAS calls that LAPACK makes on this thread go to these threads.
class BlasThreads : Immovable {
public:
    explicit BlasThreads(const Parallel& parallel) : outer_(std::exchange(current, &parallel)) {}
    ~BlasThreads() { current = outer_; }

    static inline thread_local const Parallel* current = nullptr;

private:
    const Parallel* outer_;
};

} // namespace peano::kernel
