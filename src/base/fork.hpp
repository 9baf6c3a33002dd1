// The library's shared mutexes. A fork waits for all of them, because one that another thread held
// at that moment would stay locked in the child for ever.
#pragma once

#include <mutex>

namespace peano {

/// A thread that holds one may take only those after it.
enum class Guarded { kernels, memory, log };

std::mutex& mutex_of(Guarded what);

/// `prepare` runs before a fork takes those mutexes, and `resume` after it, in parent and child.
void around_fork(void (*prepare)(), void (*resume)());

} // namespace peano
