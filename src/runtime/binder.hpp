#pragma once

#include "base/immovable.hpp"
#include "runtime/topology.hpp"

#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_scheduler_observer.h>

#include <atomic>
#include <map>
#include <mutex>

namespace peano::runtime {

/// Binds each thread to the CPU of its slot while it is in an arena. oneTBB's workers move between
/// arenas, and the calling thread is only a guest, so each gets its old binding back on leaving.
class Binder final : public tbb::task_scheduler_observer, Immovable {
public:
    Binder(tbb::task_arena& arena, Topology topology, std::vector<CpuId> cpus);
    ~Binder() override;

    /// Throws if the system has refused a binding since the last call.
    void check();

private:
    void on_scheduler_entry(bool is_worker) override;
    void on_scheduler_exit(bool is_worker) override;

    Topology topology_;
    std::vector<CpuId> cpus_;
    std::mutex mutex_;
    std::map<Topology::Thread, std::vector<CpuId>> old_bindings_;
    std::atomic<bool> refused_ = false;
};

} // namespace peano::runtime
