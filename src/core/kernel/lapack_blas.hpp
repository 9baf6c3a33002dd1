#pragma once

#include "core/base/immovable.hpp"
#include "core/kernel/dense.hpp"

#include <array>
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

inline const Parallel& threads_now() {
    static const Parallel serial = one_by_one;
    return BlasThreads::current != nullptr ? *BlasThreads::current : serial;
}

/// Fortran's gemm and gemv, real and then complex. The complex ones take only real factors of whole
/// matrices, and a vector that runs along the columns must be contiguous.
std::array<void (*)(), 4> blas_routines();

} // namespace peano::kernel
