#include "runtime/binder.hpp"

#include "base/text.hpp"
#include "peano/error.hpp"

#include <pthread.h>

// oneTBB calls an observer from its own scheduler loop, which an exception must not cross.

namespace peano::runtime {

Binder::Binder(tbb::task_arena& arena, Topology topology, std::vector<CpuId> cpus)
    : tbb::task_scheduler_observer(arena), topology_(std::move(topology)), cpus_(std::move(cpus)) {
    observe(true);
}

Binder::~Binder() {
    observe(false);
    // Workers that are still looking for work in the arena will not be seen leaving it.
    for (const auto& [thread, binding] : old_bindings_) {
        try {
            std::ignore = topology_.bind(thread, binding);
        } catch (const std::bad_alloc&) {
            continue;
        }
    }
}

void Binder::check() {
    if (refused_.exchange(false)) {
        throw Error(
            fmt::format("the system refused to bind a thread to CPU {}", format_ranges(cpus_)));
    }
}

void Binder::on_scheduler_entry(bool /*is_worker*/) try {
    const auto slot = static_cast<size_t>(tbb::this_task_arena::current_thread_index());
    {
        const std::scoped_lock lock(mutex_);
        old_bindings_.try_emplace(pthread_self(), topology_.binding(pthread_self()));
    }
    if (!topology_.bind(pthread_self(), std::span(&cpus_[slot % cpus_.size()], 1))) {
        refused_ = true;
    }
} catch (const std::exception&) {
    refused_ = true;
}

void Binder::on_scheduler_exit(bool /*is_worker*/) try {
    const std::scoped_lock lock(mutex_);
    const auto old = old_bindings_.extract(pthread_self());
    if (old && !topology_.bind(pthread_self(), old.mapped())) {
        refused_ = true;
    }
} catch (const std::exception&) {
    refused_ = true;
}

} // namespace peano::runtime
