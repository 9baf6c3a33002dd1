// Allocator backends, and the buffer that owns memory from one.
#pragma once

#include "base/immovable.hpp"
#include "base/names.hpp"
#include "runtime/topology.hpp"

#include <memory>
#include <optional>

namespace peano::memory {

enum class AllocatorKind { system, tbb, hugepage, numa };

constexpr auto names_of(AllocatorKind /*unused*/) {
    return name_list("system", "tbb", "hugepage", "numa");
}

inline constexpr size_t cache_line = 64;
inline constexpr size_t page_bytes = 4 * kib;
inline constexpr size_t huge_page_bytes = 2 * mib;

/// The system does not grant what an allocator stands for. No other is ever used in its place.
class Denied : public Error {
public:
    using Error::Error;
};

/// Safe to use from several threads.
class Allocator : Immovable {
public:
    virtual ~Allocator() = default;

    /// Aligned to a cache line if `bytes` is a multiple of one, as blocks laid end to end would be.
    /// Throws std::bad_alloc.
    virtual void* allocate(size_t bytes) = 0;
    virtual void deallocate(void* memory, size_t bytes) noexcept = 0;

    /// Returns freed memory to the system.
    virtual void trim() {}

    /// What the system withheld from the memory now in use, all of which must have been touched.
    [[nodiscard]] virtual std::optional<std::string> shortfall() const { return std::nullopt; }
};

/// `cpus` are those that will use the memory. Tries the allocator once, and throws Denied.
std::shared_ptr<Allocator> make_allocator(AllocatorKind kind, const runtime::Topology& topology,
                                          std::span<const runtime::CpuId> cpus);

/// The memory that one allocation takes, with the allocator's headers and rounding.
size_t footprint(AllocatorKind kind, size_t bytes);

/// Uninitialised doubles that start on a cache line.
class Buffer {
public:
    Buffer() = default;
    Buffer(std::shared_ptr<Allocator> allocator, size_t count);

    [[nodiscard]] double* data() const { return memory_.get(); }
    [[nodiscard]] size_t size() const {
        return memory_ ? memory_.get_deleter().bytes / sizeof(double) : 0;
    }

private:
    struct Release {
        std::shared_ptr<Allocator> allocator;
        size_t bytes;
        void operator()(double* memory) const { allocator->deallocate(memory, bytes); }
    };
    std::unique_ptr<double, Release> memory_;
};

} // namespace peano::memory
