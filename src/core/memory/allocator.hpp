// Allocator backends, and the buffer that owns memory from one.
#pragma once

#include "core/base/choices.hpp"
#include "core/base/immovable.hpp"
#include "core/runtime/topology.hpp"

#include <memory>
#include <optional>
#include <span>
#include <utility>

namespace peano::memory {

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

    /// Only the first `bytes` of an allocation are still needed.
    virtual void shorten(void* /*memory*/, size_t /*bytes*/) {}

    /// Unless this is 0, an allocation may be cut at a multiple of it, and then counts as two.
    [[nodiscard]] virtual size_t grain() const { return 0; }

    /// Frees the memory, but if it can, moves its pages to the untouched `heir`, which then need
    /// not be faulted in. That is the rest of one of its allocations, and what is left of it is
    /// returned.
    virtual std::span<std::byte> bequeath(void* memory, size_t bytes,
                                          std::span<std::byte> heir) noexcept {
        deallocate(memory, bytes);
        return heir;
    }

    /// Returns freed memory to the system.
    virtual void trim() {}

    /// What the system withheld from the memory now in use, all of which must have been touched.
    [[nodiscard]] virtual std::optional<std::string> shortfall() const { return std::nullopt; }
};

/// `cpus` are those that will use the memory. Tries the allocator once, and throws Denied.
std::shared_ptr<Allocator> make_allocator(AllocatorKind kind, const runtime::Topology& topology,
                                          std::span<const runtime::CpuId> cpus);

/// Whole huge pages if the system grants them, and ordinary pages if not. If told to `insist`, it
/// throws Denied instead.
std::shared_ptr<Allocator> make_page_allocator(bool insist = false);

/// The memory that one allocation takes, with the allocator's headers and rounding.
size_t footprint(AllocatorKind kind, size_t bytes);

/// Uninitialised numbers that start on a cache line.
template <class Number>
class Array {
public:
    Array() = default;
    Array(std::shared_ptr<Allocator> allocator, size_t count) : size_(count) {
        if (count > (size_t{1} << 56)) {
            throw std::bad_alloc();
        }
        if (count != 0) {
            const size_t bytes = round_up(count * sizeof(Number), cache_line);
            auto* memory = static_cast<Number*>(allocator->allocate(bytes));
            memory_ = {memory, Release{std::move(allocator), bytes}};
        }
    }

    Array(Array&& other) noexcept { *this = std::move(other); }
    Array& operator=(Array&& other) noexcept {
        memory_ = std::move(other.memory_);
        size_ = std::exchange(other.size_, 0);
        return *this;
    }

    [[nodiscard]] Number* data() const { return memory_.get(); }
    [[nodiscard]] size_t size() const { return size_; }
    Number& operator[](size_t index) const { return data()[index]; }

    /// The memory beyond `count` may stay taken.
    void shorten(size_t count) {
        if (count < size_ && size_ * sizeof(Number) > huge_page_bytes) {
            memory_.get_deleter().allocator->shorten(data(), count * sizeof(Number));
        }
        size_ = std::min(size_, count);
    }

private:
    struct Release {
        std::shared_ptr<Allocator> allocator;
        size_t bytes;
        void operator()(Number* memory) const { allocator->deallocate(memory, bytes); }
    };
    std::unique_ptr<Number, Release> memory_;
    size_t size_ = 0;
};

using Buffer = Array<double>;

} // namespace peano::memory
