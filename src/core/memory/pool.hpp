#pragma once

#include "core/memory/allocator.hpp"

#include <unordered_map>

namespace peano::memory {

/// Keeps freed arrays for reuse, because the first touch of fresh memory is dozens of times slower
/// than the second. What it keeps is bounded, and is given up before new memory is touched.
class Pool final : public Allocator {
public:
    Pool(std::shared_ptr<Allocator> source, size_t most_kept_bytes)
        : source_(std::move(source)), most_kept_bytes_(most_kept_bytes) {}
    ~Pool() override { give_up(kept_bytes_); }

    void* allocate(size_t bytes) override;
    void deallocate(void* memory, size_t bytes) noexcept override;
    void shorten(void* memory, size_t bytes) override;
    void trim() override;

    /// From now on nothing is kept.
    void close();

private:
    struct Chunk {
        void* memory;
        size_t bytes;
    };

    Chunk take(size_t bytes);
    void give_up(size_t bytes, std::span<std::byte> heir = {}) noexcept;

    std::shared_ptr<Allocator> source_;
    size_t most_kept_bytes_;
    size_t kept_bytes_ = 0;
    std::vector<Chunk> kept_; // the oldest first; it always has room for all that are lent
    std::unordered_map<void*, size_t> lent_;
};

} // namespace peano::memory
