#pragma once

#include "kernel/blis_api.hpp"
#include "kernel/kernel.hpp"

namespace peano::kernel {

arch_t configuration_for(Isa isa);

/// Null, for BLIS's own choice, where the build cannot make one.
cntx_t* context_for(arch_t configuration);

} // namespace peano::kernel
