// The kernels behind make_kernel.
#pragma once

#include "core/kernel/kernel.hpp"

namespace peano::kernel {

/// The best of BLIS's routes for the shape.
std::unique_ptr<Kernel> make_blis(const Shape& shape, Isa isa);

/// For an A of m x k. Null unless m is 4 and k at most that: blocks of 5 and 6 gain nothing.
Fan* fan_for(size_t m, size_t k, Isa isa);

/// For blocks of up to this size each way. It has no code for larger ones than 4.
RunKernel run_kernel_for(size_t largest, Isa isa);

/// Whether the build has LIBXSMM, and the system lets this process run the code that it makes.
bool can_generate_code();

#ifdef PEANO_XSMM
void warn_of_forbidden_code();

/// Code that LIBXSMM generates for the shape. Our tiles take the batches that they do faster.
std::unique_ptr<Kernel> make_xsmm(const Shape& shape, Isa isa);
#endif

#ifdef PEANO_BLIS_DIRECT
/// BLIS's AVX2 or ARMv8 kernels for small, unpacked matrices ("sup"), called directly.
std::unique_ptr<Kernel> make_blis_sup(const Shape& shape);

/// BLIS's AVX-512 microkernel, called directly on packed panels.
std::unique_ptr<Kernel> make_blis_packed(const Shape& shape);
#endif

} // namespace peano::kernel
