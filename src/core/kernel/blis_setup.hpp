#pragma once

#include "core/kernel/blis_api.hpp"
#include "core/kernel/kernel.hpp"

namespace peano::kernel {

arch_t configuration_for(Isa isa);

/// What each call of BLIS is given. Pass a copy, because BLIS 0.9 writes to the settings.
struct BlisSetup {
    explicit BlisSetup(arch_t configuration);

    /// Null, for BLIS's own choice, where the build cannot make one.
    cntx_t* context = nullptr;
    rntm_t settings{};
};

} // namespace peano::kernel
