// Some code ends the process when an allocation fails, where ours would throw: parts of the C
// library, hwloc, oneTBB and BLIS. Before such code runs, we check that its memory is there.
#pragma once

#include "core/base/numbers.hpp"

namespace peano {

/// Enough for a library to set itself up, or for a new thread besides its stack.
inline constexpr size_t setup_bytes = 4 * mib;

/// Throws std::bad_alloc unless the process may map these `bytes` more. Nothing stays mapped.
void require_headroom(size_t bytes);

/// The C++ runtime may allocate its data for a thread only when that thread first throws, and
/// aborts if it cannot. This makes it allocate them now, before std::bad_alloc has to be thrown.
void prepare_to_throw();

} // namespace peano
