// BLIS's header, and the conversions that its C interface asks for.
#pragma once

#include "base/numbers.hpp"

#include <blis.h>

namespace peano::kernel {

constexpr dim_t dim(size_t size) {
    return static_cast<dim_t>(size);
}

/// BLIS 0.9 takes its inputs as pointers to non-const, and does not write to them.
inline double* input(const double* data) {
    return const_cast<double*>(data);
}

#ifdef PEANO_BLIS_DIRECT
inline cntx_t* blis_context(arch_t configuration) {
    bli_init();
    return bli_gks_lookup_nat_cntx(configuration);
}
#endif

} // namespace peano::kernel
