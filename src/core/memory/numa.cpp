// Pages bound by hwloc to the NUMA nodes of the CPUs in use.
#include "core/memory/backends.hpp"

namespace peano::memory {
namespace {

class NumaAllocator final : public Allocator {
public:
    NumaAllocator(runtime::Topology topology, std::span<const runtime::CpuId> cpus)
        : topology_(std::move(topology)), cpus_(cpus.begin(), cpus.end()) {}

    void* allocate(size_t bytes) override {
        if (void* pages = topology_.allocate_near(cpus_, bytes)) {
            return pages;
        }
        if (errno == ENOMEM) {
            throw std::bad_alloc();
        }
        throw Denied(
            fmt::format("the system denies the numa allocator: cannot bind memory to a node: {}",
                        std::generic_category().message(errno)));
    }

    void deallocate(void* memory, size_t bytes) noexcept override {
        topology_.deallocate(memory, bytes);
    }

private:
    runtime::Topology topology_;
    std::vector<runtime::CpuId> cpus_;
};

} // namespace

std::shared_ptr<Allocator> make_numa_allocator(const runtime::Topology& topology,
                                               std::span<const runtime::CpuId> cpus) {
    if (!topology.is_this_machine()) {
        throw Denied("the numa allocator cannot bind memory: hwloc describes another machine");
    }
    auto allocator = std::make_shared<NumaAllocator>(topology, cpus);
    const Buffer trial(allocator, 1);
    return allocator;
}

} // namespace peano::memory
