#include "core/runtime/thread_pool.hpp"

#include "core/base/at_exit.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/fork.hpp"
#include "core/base/headroom.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <oneapi/tbb/cache_aligned_allocator.h>

#include <bit>
#include <csignal>
#include <utility>

#include <pthread.h>
#include <unistd.h>

namespace peano::runtime {
namespace {

thread_local size_t own_place = 0;
thread_local const ThreadPool* entered = nullptr;

struct ThreadPools {
    std::mutex mutex;
    std::vector<ThreadPool*> all;
};

/// Never destroyed: a host's static runtime may outlive any static of ours.
ThreadPools& pools() {
    static auto* const instance = new ThreadPools;
    return *instance;
}

void bind_or_throw(const Topology& topology, Topology::Thread thread, std::span<const CpuId> cpus) {
    if (!topology.bind(thread, cpus)) {
        throw Error(
            fmt::format("the system refused to bind a thread to CPU {}", format_ranges(cpus)));
    }
}

/// Signals for the process are the host's to handle. Returns the mask as it was.
sigset_t block_signals() {
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    for (const int own : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGPROF}) {
        sigdelset(&blocked, own);
    }
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    return before;
}

/// Without memory for a thread, the system would only say that a resource is unavailable.
void require_room_for_thread(size_t place, size_t threads) {
    pthread_attr_t defaults;
    size_t stack_bytes = 0;
    if (pthread_getattr_default_np(&defaults) == 0) {
        pthread_attr_getstacksize(&defaults, &stack_bytes);
        pthread_attr_destroy(&defaults);
    }
    try {
        require_headroom(stack_bytes + setup_bytes);
    } catch (const std::bad_alloc&) {
        logger().warn("there is memory for only {} of the {} threads; ask for fewer", place,
                      threads);
        throw;
    }
}

} // namespace

// With every slot reserved, oneTBB sends no worker of its own.
ThreadPool::ThreadPool(Topology topology, Team team)
    : topology_(std::move(topology)), team_(std::move(team)),
      arena_(static_cast<int>(team_.threads), static_cast<unsigned>(team_.threads)) {
    static std::once_flag registered;
    std::call_once(registered, around_fork, stop_all, resume_all);
    const std::scoped_lock lock(pools().mutex);
    // An arena gives its threads the floating-point environment that it was made in.
    const OwnFloatingPoint environment;
    require_headroom(setup_bytes);
    arena_.initialize();
    pools().all.push_back(this);
}

ThreadPool::~ThreadPool() {
    const std::scoped_lock lock(pools().mutex);
    std::erase(pools().all, this);
    stop();
    arena_.terminate();
}

void ThreadPool::enter(const std::function<void()>& work) {
    if (entered == this) {
        work();
        return;
    }
    const std::scoped_lock lock(turn_);
    if (helpers_.size() + 1 < team_.threads) {
        start();
    }
    const bool bound = !team_.cpus.empty();
    const auto own_cpus = bound ? topology_.binding(pthread_self()) : std::vector<CpuId>{};
    const AtExit leave([&, outer = std::exchange(entered, this)] {
        entered = outer;
        std::ignore = bound && topology_.bind(pthread_self(), own_cpus);
    });
    if (bound) {
        bind_or_throw(topology_, pthread_self(), {team_.cpus.data(), 1});
    }
    arena_.execute(work);
}

size_t ThreadPool::member() {
    return own_place;
}

// oneTBB's heap keeps a freed block, and breaks it up when the system gives it no more. A thread
// takes a few slabs of 16 KiB, and its queue of messages grows by doubling.
void ThreadPool::reserve_for_tasks(size_t tasks) const {
    const size_t bytes = std::bit_ceil(team_.threads * 128 * kib + tasks * 64);
    tbb::cache_aligned_allocator<std::byte> heap;
    heap.deallocate(heap.allocate(bytes), bytes);
}

std::vector<pid_t> ThreadPool::thread_ids() const {
    std::vector<pid_t> ids{gettid()};
    for (const Helper& helper : helpers_) {
        ids.push_back(helper.id.get());
    }
    return ids;
}

std::vector<Stopwatch> ThreadPool::cpu_clocks() {
    std::vector<Stopwatch> clocks;
    clocks.reserve(team_.threads);
    for (Helper& helper : helpers_) {
        clockid_t clock{};
        pthread_getcpuclockid(helper.thread.native_handle(), &clock);
        clocks.emplace_back(static_cast<Stopwatch::Clock>(clock));
    }
    clocks.emplace(clocks.begin(), Stopwatch::thread_cpu);
    return clocks;
}

void ThreadPool::start() {
    const AtExit unblock(
        [mask = block_signals()] { pthread_sigmask(SIG_SETMASK, &mask, nullptr); });
    try {
        for (size_t place = 1; place < team_.threads; ++place) {
            require_room_for_thread(place, team_.threads);
            Helper& helper = helpers_.emplace_back();
            helper.thread = std::thread([this, place, &helper] { serve(helper, place); });
            // A new thread has its maker's CPUs, which OpenMP may have cut down to one.
            if (team_.cpus.empty()) {
                std::ignore = topology_.bind(helper.thread.native_handle(), topology_.cpus());
            } else {
                bind_or_throw(topology_, helper.thread.native_handle(), {&team_.cpus[place], 1});
            }
            // The room that was found is for this thread, so the next must not start yet.
            helper.id.get();
        }
    } catch (const std::system_error& error) {
        stop();
        throw Error(
            fmt::format("cannot start {} threads: {}; ask for fewer", team_.threads, error.what()));
    } catch (...) {
        stop();
        throw;
    }
}

void ThreadPool::serve(Helper& helper, size_t place) {
    own_place = place;
    prepare_to_throw();
    bool started = false;
    try {
        arena_.execute([&] {
            // Newer oneTBB ties a task to the thread that made it, which must outlive it.
            helper.held = helper.waiting.defer([] {});
            helper.started.set_value(gettid());
            started = true;
            helper.waiting.wait();
        });
    } catch (...) {
        // After the start, the other threads do this one's share.
        if (!started) {
            helper.started.set_exception(std::current_exception());
        }
    }
}

void ThreadPool::stop() {
    for (Helper& helper : helpers_) {
        if (helper.thread.joinable()) {
            helper.id.wait();
            helper.held = {};
        }
    }
    for (Helper& helper : helpers_) {
        if (helper.thread.joinable()) {
            helper.thread.join();
        }
    }
    helpers_.clear();
}

void ThreadPool::stop_all() {
    pools().mutex.lock();
    for (ThreadPool* pool : pools().all) {
        pool->turn_.lock();
        pool->stop();
    }
}

void ThreadPool::resume_all() {
    for (ThreadPool* pool : pools().all) {
        pool->turn_.unlock();
    }
    pools().mutex.unlock();
}

} // namespace peano::runtime
