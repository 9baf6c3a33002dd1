#include "core/memory/allocator.hpp"

#include <oneapi/tbb/scalable_allocator.h>

#include <cstdlib>

#include <malloc.h>

namespace peano::memory {
namespace {

void* or_throw(void* memory) {
    if (memory == nullptr) {
        throw std::bad_alloc();
    }
    return memory;
}

class SystemAllocator final : public Allocator {
public:
    void* allocate(size_t bytes) override {
        return or_throw(bytes % cache_line == 0 ? std::aligned_alloc(cache_line, bytes)
                                                : std::malloc(bytes));
    }

    void deallocate(void* memory, size_t /*bytes*/) noexcept override { std::free(memory); }

#ifdef __GLIBC__
    void trim() override {
        malloc_trim(0);
    }
#endif
};

class TbbAllocator final : public Allocator {
public:
    void* allocate(size_t bytes) override {
        return or_throw(bytes % cache_line == 0 ? scalable_aligned_malloc(bytes, cache_line)
                                                : scalable_malloc(bytes));
    }

    void deallocate(void* memory, size_t /*bytes*/) noexcept override { scalable_free(memory); }

    void trim() override { scalable_allocation_command(TBBMALLOC_CLEAN_ALL_BUFFERS, nullptr); }
};

/// Pages bound by hwloc to the NUMA nodes of the CPUs in use.
class NumaAllocator final : public Allocator {
public:
    NumaAllocator(runtime::Topology topology, std::span<const runtime::CpuId> cpus)
        : topology_(std::move(topology)), cpus_(cpus.begin(), cpus.end()) {
        if (!topology_.is_this_machine()) {
            throw Denied("the numa allocator cannot bind memory: hwloc describes another machine");
        }
        deallocate(allocate(page_bytes), page_bytes);
    }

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

// glibc puts 8 bytes before each chunk, and maps large ones page by page.
size_t system_footprint(size_t bytes) {
    const size_t alignment = bytes >= 128 * kib ? page_bytes : bytes % cache_line == 0 ? 64 : 16;
    return std::max<size_t>(32, round_up(bytes + 8, alignment));
}

// oneTBB has size classes a quarter apart up to 1 KiB, then fits a few objects to a 16 KiB slab,
// and rounds anything larger up to 8 KiB after adding a header.
size_t tbb_footprint(size_t bytes) {
    constexpr size_t slab = 16 * kib;
    if (bytes <= kib) {
        return bytes + bytes / 4 + 8;
    }
    for (const size_t per_slab : {9U, 6U, 4U, 3U, 2U}) {
        if (bytes <= (slab - 128) / per_slab / cache_line * cache_line) {
            return slab / per_slab;
        }
    }
    return round_up(bytes + 256, 8 * kib);
}

} // namespace

std::shared_ptr<Allocator> make_allocator(AllocatorKind kind, const runtime::Topology& topology,
                                          std::span<const runtime::CpuId> cpus) {
    switch (kind) {
    case AllocatorKind::tbb: return std::make_shared<TbbAllocator>();
    case AllocatorKind::hugepage: return make_page_allocator(true);
    case AllocatorKind::numa: return std::make_shared<NumaAllocator>(topology, cpus);
    case AllocatorKind::system: break;
    }
    return std::make_shared<SystemAllocator>();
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
