// Left alone, BLIS aborts when an allocation fails, and when BLIS_ARCH_TYPE does not suit it. How
// far that can be prevented depends on how it is linked: see blis_static.cpp and blis_shared.cpp.
#pragma once

#include "core/base/immovable.hpp"

#include <memory>

namespace peano::kernel {

/// It is an Error if BLIS would read a variable that makes it abort or crash.
void require_harmless_variables();

/// One must live on the calling thread during each call of a matrix-matrix routine of BLIS. Then
/// a lack of memory is std::bad_alloc, and a fork leaves none of BLIS's locks taken in the child.
class BlisCall : Immovable {
public:
    BlisCall();
    ~BlisCall();

    struct State;

private:
    std::unique_ptr<State> state_;
};

/// Frees the packing buffers that are kept between calls.
void release_blis_memory();

} // namespace peano::kernel
