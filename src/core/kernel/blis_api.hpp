// BLIS's header, and all that differs between its versions 0.9, 1.x and 2.x. The build's probe for
// the direct kernels compiles this file too, so it includes nothing of ours.
#pragma once

#include <blis.h>

#include <cstddef>

namespace peano::kernel {

constexpr dim_t dim(std::size_t size) {
    return static_cast<dim_t>(size);
}

/// BLIS 0.9 takes its inputs as pointers to non-const, and does not write to them.
inline double* input(const double* data) {
    return const_cast<double*>(data);
}

/// A threaded BLIS would otherwise obey OMP_NUM_THREADS inside each task.
inline rntm_t one_thread() {
    rntm_t settings;
    bli_rntm_init_from_global(&settings);
    bli_rntm_set_num_threads(1, &settings);
    return settings;
}

#if defined(PEANO_BLIS_DIRECT) && defined(__x86_64__)
#define PEANO_BLIS_X86
/// Each version has another signature, and another name for it.
using SupKernel = decltype(&bli_dgemmsup_rv_haswell_asm_6x8);
#elif defined(PEANO_BLIS_DIRECT) && defined(__aarch64__)
#define PEANO_BLIS_ARM
#endif

#ifdef PEANO_BLIS_DIRECT
inline cntx_t* blis_context(arch_t configuration) {
    bli_init();
#if defined(BLIS_VERSION_MAJOR) && BLIS_VERSION_MAJOR >= 2
    return const_cast<cntx_t*>(bli_gks_lookup_id(configuration));
#else
    return const_cast<cntx_t*>(bli_gks_lookup_nat_cntx(configuration));
#endif
}
#endif

} // namespace peano::kernel
