#include "core/memory/allocator.hpp"

#include "core/memory/backends.hpp"

namespace peano::memory {

std::shared_ptr<Allocator> make_allocator(AllocatorKind kind, const runtime::Topology& topology,
                                          std::span<const runtime::CpuId> cpus) {
    switch (kind) {
    case AllocatorKind::tbb: return make_tbb_allocator();
    case AllocatorKind::hugepage: return make_hugepage_allocator();
    case AllocatorKind::numa: return make_numa_allocator(topology, cpus);
    case AllocatorKind::system: break;
    }
    return make_system_allocator();
}

size_t footprint(AllocatorKind kind, size_t bytes) {
    switch (kind) {
    case AllocatorKind::tbb: return tbb_footprint(bytes);
    case AllocatorKind::hugepage: return round_up(bytes, huge_page_bytes);
    case AllocatorKind::numa: return round_up(bytes, page_bytes);
    case AllocatorKind::system: break;
    }
    return system_footprint(bytes);
}

} // namespace peano::memory
