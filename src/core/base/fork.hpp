// The library's shared mutexes. A fork waits for all of them, because one that another thread held
// at that moment would stay locked in the child for ever.
#pragma once

#include "core/base/immovable.hpp"

#include <mutex>

namespace peano {

/// A thread that holds one may take only those after it.
enum class Guarded { kernels, memory, libraries, log };

std::mutex& mutex_of(Guarded what);

/// A fork waits while one lives. It goes round a call into a library that has locks of its own.
/// Many threads may have one at once, but none may then take a mutex above, or a second delay.
class ForkDelay : Immovable {
public:
    ForkDelay();
    ~ForkDelay();
};

/// `prepare` runs before a fork takes those mutexes, and `resume` after it, in parent and child.
void around_fork(void (*prepare)(), void (*resume)());

} // namespace peano
