#include "core/runtime/topology.hpp"

#include "core/base/fork.hpp"
#include "core/base/headroom.hpp"
#include "core/base/lists.hpp"
#include "core/base/text.hpp"
#include "core/runtime/openmp.hpp"
#include "peano/error.hpp"

#include <hwloc.h>
#include <hwloc/linux.h>

#include <unistd.h>

namespace peano::runtime {
namespace {

using Bitmap = std::unique_ptr<hwloc_bitmap_s, decltype(&hwloc_bitmap_free)>;

Bitmap to_bitmap(std::span<const size_t> members = {}) {
    Bitmap bitmap(hwloc_bitmap_alloc(), hwloc_bitmap_free);
    if (!bitmap) {
        throw std::bad_alloc();
    }
    for (const size_t member : members) {
        if (hwloc_bitmap_set(bitmap.get(), static_cast<unsigned>(member)) != 0) {
            throw std::bad_alloc();
        }
    }
    return bitmap;
}

std::vector<size_t> to_list(hwloc_const_bitmap_t bitmap) {
    std::vector<size_t> members;
    for (int bit = hwloc_bitmap_first(bitmap); bit != -1; bit = hwloc_bitmap_next(bitmap, bit)) {
        members.push_back(static_cast<size_t>(bit));
    }
    return members;
}

void require(int status, std::string_view what) {
    if (status != 0 && errno == ENOMEM) {
        throw std::bad_alloc();
    }
    if (status != 0) {
        throw Error(
            fmt::format("hwloc cannot {}: {}", what, std::generic_category().message(errno)));
    }
}

} // namespace

// hwloc takes a lock of the whole process when a topology is made or destroyed.
Topology::Topology() {
    require_headroom(setup_bytes);
    hwloc_topology_t handle = nullptr;
    {
        const ForkDelay delay;
        require(hwloc_topology_init(&handle), "start");
    }
    handle_.reset(handle, [](hwloc_topology_t ending) {
        const ForkDelay delay;
        hwloc_topology_destroy(ending);
    });
}

Topology Topology::detect() {
    Topology topology;
    topology.load();
    // hwloc knows the cgroup's CPUs by itself, but not the mask set by taskset, Slurm or mpirun.
    const Bitmap mask = to_bitmap();
    if (topology.is_this_machine() &&
        hwloc_get_cpubind(topology.handle_.get(), mask.get(), HWLOC_CPUBIND_PROCESS) == 0) {
        std::vector<CpuId> allowed = to_list(mask.get());
        if (allowed.size() < topology.cpus().size() &&
            hwloc_linux_get_tid_cpubind(topology.handle_.get(), getpid(), mask.get()) == 0) {
            for (const OpenmpPlaces& openmp : openmp_places()) {
                const auto more = cpus_before_binding(openmp, to_list(mask.get()), topology.cpus());
                allowed.insert(allowed.end(), more.begin(), more.end());
            }
        }
        topology.keep_only(allowed);
    }
    topology.list_cores();
    return topology;
}

Topology Topology::synthetic(const std::string& description, std::span<const CpuId> allowed) {
    Topology topology;
    require(hwloc_topology_set_synthetic(topology.handle_.get(), description.c_str()),
            "read the description");
    topology.load();
    if (!allowed.empty()) {
        topology.keep_only(allowed);
    }
    topology.list_cores();
    return topology;
}

void Topology::load() {
    // hwloc does not check all its allocations, and its plugins may have taken the room.
    require_headroom(setup_bytes);
    require(hwloc_topology_load(handle_.get()), "read the machine's topology");
    installed_cpus_ = to_list(hwloc_topology_get_complete_cpuset(handle_.get())).size();
}

void Topology::keep_only(std::span<const CpuId> allowed) {
    require(hwloc_topology_restrict(handle_.get(), to_bitmap(allowed).get(), 0),
            "restrict itself to the allowed CPUs");
}

void Topology::list_cores() {
    hwloc_topology_t handle = handle_.get();
    const int depth = hwloc_get_type_or_below_depth(handle, HWLOC_OBJ_CORE);
    for (hwloc_obj_t core = hwloc_get_obj_by_depth(handle, depth, 0); core != nullptr;
         core = core->next_cousin) {
        if (hwloc_bitmap_iszero(core->cpuset) != 0) {
            continue;
        }
        const hwloc_obj* package = hwloc_get_ancestor_obj_by_type(handle, HWLOC_OBJ_PACKAGE, core);
        cores_.push_back({
            .cpus = to_list(core->cpuset),
            .package = package != nullptr ? package->logical_index : 0,
            .numa_node = static_cast<size_t>(std::max(0, hwloc_bitmap_first(core->nodeset))),
            .speed_rank = std::max(0, hwloc_cpukinds_get_by_cpuset(handle, core->cpuset, 0)),
        });
    }
}

std::vector<CpuId> Topology::cpus() const {
    return to_list(hwloc_topology_get_topology_cpuset(handle_.get()));
}

std::string Topology::processor() const {
    for (hwloc_obj_t part = hwloc_get_obj_by_type(handle_.get(), HWLOC_OBJ_PU, 0); part != nullptr;
         part = part->parent) {
        if (const char* model = hwloc_obj_get_info_by_name(part, "CPUModel")) {
            return std::string(trim(model));
        }
    }
    return "unknown processor";
}

std::vector<Cache> Topology::caches() const {
    std::vector<Cache> caches;
    for (hwloc_obj_t part = hwloc_get_obj_by_type(handle_.get(), HWLOC_OBJ_PU, 0); part != nullptr;
         part = part->parent) {
        if (hwloc_obj_type_is_dcache(part->type) != 0) {
            caches.push_back({part->attr->cache.depth, part->attr->cache.size});
        }
    }
    return caches;
}

std::vector<size_t> Topology::numa_nodes(std::span<const CpuId> cpus) const {
    std::vector<size_t> nodes;
    for (const Core& core : cores_) {
        if (std::ranges::find_first_of(core.cpus, cpus) != core.cpus.end()) {
            add_once(nodes, core.numa_node);
        }
    }
    return nodes;
}

bool Topology::is_this_machine() const {
    return hwloc_topology_is_thissystem(handle_.get()) != 0;
}

std::vector<CpuId> Topology::binding(Thread thread) const {
    const Bitmap mask = to_bitmap();
    require(hwloc_get_thread_cpubind(handle_.get(), thread, mask.get(), 0),
            "read a thread's binding");
    return to_list(mask.get());
}

bool Topology::bind(Thread thread, std::span<const CpuId> cpus) const {
    return hwloc_set_thread_cpubind(handle_.get(), thread, to_bitmap(cpus).get(), 0) == 0;
}

void* Topology::allocate_near(std::span<const CpuId> cpus, size_t bytes) const {
    const std::vector<size_t> nodes = numa_nodes(cpus);
    // Without STRICT, hwloc falls back to unbound memory and does not tell.
    return hwloc_alloc_membind(handle_.get(), bytes, to_bitmap(nodes).get(),
                               nodes.size() == 1 ? HWLOC_MEMBIND_BIND : HWLOC_MEMBIND_INTERLEAVE,
                               HWLOC_MEMBIND_STRICT | HWLOC_MEMBIND_BYNODESET);
}

void Topology::deallocate(void* pages, size_t bytes) const {
    hwloc_free(handle_.get(), pages, bytes);
}

std::string hwloc_version() {
    return HWLOC_VERSION;
}

} // namespace peano::runtime
