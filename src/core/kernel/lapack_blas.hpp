#pragma once

#include "core/base/immovable.hpp"
#include "core/kernel/dense.hpp"

namespace peano::kernel {

/// While it lives, the BLAS calls that LAPACK makes on this thread go to these threads.
class BlasThreads : Immovable {
public:
    explicit BlasThreads(const Parallel& parallel);
    ~BlasThreads();

private:
    const Parallel* outer_;
};

} // namespace peano::kernel
