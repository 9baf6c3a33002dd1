// The machine as hwloc sees it, cut down to the CPUs that this process may use.
#pragma once

#include "core/base/numbers.hpp"

#include <memory>
#include <span>
#include <string>
#include <thread>
#include <vector>

struct hwloc_topology;

namespace peano::runtime {

/// The operating system's number for a hardware thread.
using CpuId = size_t;

struct Core {
    std::vector<CpuId> cpus; ///< Its hardware threads.
    size_t package = 0;
    size_t numa_node = 0;
    int speed_rank = 0; ///< On a processor with several kinds of core, higher is faster.
};

struct Cache {
    unsigned level = 0;
    size_t bytes = 0;
};

/// Copies share one hwloc topology, which is never changed after loading.
class Topology {
public:
    /// This machine, or the one that HWLOC_SYNTHETIC or HWLOC_XMLFILE describes.
    static Topology detect();

    /// A made-up machine such as "pack:2 core:4 pu:2", with only `allowed` if that is not empty.
    static Topology synthetic(const std::string& description, std::span<const CpuId> allowed = {});

    [[nodiscard]] const std::vector<Core>& cores() const { return cores_; }
    [[nodiscard]] std::vector<CpuId> cpus() const;
    [[nodiscard]] size_t installed_cpus() const { return installed_cpus_; }
    [[nodiscard]] std::string processor() const;
    [[nodiscard]] std::vector<Cache> caches() const; ///< The data caches of the first core.
    [[nodiscard]] std::vector<size_t> numa_nodes(std::span<const CpuId> cpus) const;
    [[nodiscard]] bool is_this_machine() const;

    using Thread = std::thread::native_handle_type;
    [[nodiscard]] std::vector<CpuId> binding(Thread thread) const;
    /// Returns false, with errno set, if the system refuses.
    [[nodiscard]] bool bind(Thread thread, std::span<const CpuId> cpus) const;

    /// Pages on the NUMA nodes of `cpus`, interleaved if there are several. Returns null, with
    /// errno set, if the system refuses.
    [[nodiscard]] void* allocate_near(std::span<const CpuId> cpus, size_t bytes) const;
    void deallocate(void* pages, size_t bytes) const;

private:
    Topology();
    void load();
    void keep_only(std::span<const CpuId> allowed);
    void list_cores();

    std::shared_ptr<hwloc_topology> handle_;
    std::vector<Core> cores_;
    size_t installed_cpus_ = 0;
};

std::string hwloc_version();

} // namespace peano::runtime
