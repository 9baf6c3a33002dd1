#include "core/base/fork.hpp"

#include <array>
#include <atomic>
#include <new>
#include <thread>

#include <pthread.h>

namespace peano {
namespace {

std::array<std::mutex, 4> guards;
std::atomic<int> fork_delays = 0;

void lock_all() {
    for (std::mutex& guard : guards) {
        guard.lock();
    }
    while (fork_delays != 0) {
        std::this_thread::yield();
    }
}

void unlock_all() {
    for (std::mutex& guard : guards) {
        guard.unlock();
    }
}

void register_guards() {
    static const int status = pthread_atfork(lock_all, unlock_all, unlock_all);
    if (status != 0) {
        throw std::bad_alloc();
    }
}

} // namespace

std::mutex& mutex_of(Guarded what) {
    register_guards();
    return guards[static_cast<std::size_t>(what)];
}

// The mutex keeps new delays from starting once a fork is waiting.
ForkDelay::ForkDelay() {
    const std::scoped_lock lock(mutex_of(Guarded::libraries));
    ++fork_delays;
}

ForkDelay::~ForkDelay() {
    --fork_delays;
}

// Of several handlers, the one registered last prepares first.
void around_fork(void (*prepare)(), void (*resume)()) {
    register_guards();
    if (pthread_atfork(prepare, resume, resume) != 0) {
        throw std::bad_alloc();
    }
}

} // namespace peano
