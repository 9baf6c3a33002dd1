// The allocators behind make_allocator.
#pragma once

#include "core/memory/allocator.hpp"

namespace peano::memory {

std::shared_ptr<Allocator> make_system_allocator();
std::shared_ptr<Allocator> make_tbb_allocator();
std::shared_ptr<Allocator> make_hugepage_allocator();
std::shared_ptr<Allocator> make_numa_allocator(const runtime::Topology& topology,
                                               std::span<const runtime::CpuId> cpus);

size_t system_footprint(size_t bytes);
size_t tbb_footprint(size_t bytes);

} // namespace peano::memory
