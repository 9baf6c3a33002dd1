#include "core/memory/pool.hpp"

#include "core/base/fork.hpp"
#include "core/base/tuning.hpp"
#include "core/runtime/limits.hpp"

#include <bit>

namespace peano::memory {

void* Pool::allocate(size_t bytes) {
    if (bytes < tuning::pooled_from) {
        return ::operator new (bytes, std::align_val_t{cache_line});
    }
    const std::scoped_lock lock(mutex_of(Guarded::memory));
    kept_.reserve(std::bit_ceil(kept_.size() + lent_.size() + 1));
    const Chunk chunk = take(bytes);
    try {
        lent_.emplace(chunk.memory, chunk.bytes);
    } catch (...) {
        source_->deallocate(chunk.memory, chunk.bytes);
        throw;
    }
    return chunk.memory;
}

Pool::Chunk Pool::take(size_t bytes) {
    // Where pages can move, a new chunk costs little, and one that is too large would hoard them.
    const size_t slack = source_->grain() != 0 ? std::min(bytes, 2 * source_->grain()) : bytes;
    auto best = kept_.end();
    for (auto chunk = kept_.begin(); chunk != kept_.end(); ++chunk) {
        const bool fits = chunk->bytes >= bytes && chunk->bytes - bytes <= slack;
        best = fits && (best == kept_.end() || chunk->bytes <= best->bytes) ? chunk : best;
    }
    if (best != kept_.end()) {
        const Chunk chunk = *best;
        kept_.erase(best);
        kept_bytes_ -= chunk.bytes;
        return chunk;
    }

    // The system would promise what it does not have, and kill the process on the first touch.
    if (constexpr size_t large = 32 * mib; bytes > large && bytes > runtime::memory_limit().bytes) {
        give_up(kept_bytes_);
        if (bytes > runtime::memory_limit().bytes) {
            throw std::bad_alloc();
        }
    }
    // With room to grow, so that a somewhat larger successor fits too. Untouched pages are free.
    constexpr size_t harmless = 64 * mib;
    Chunk fresh{nullptr,
                round_up(bytes + std::max(slack / 8, std::min(slack / 2, harmless)), page_bytes)};
    try {
        fresh.memory = source_->allocate(fresh.bytes);
    } catch (const std::bad_alloc&) {
        give_up(kept_bytes_);
        return {source_->allocate(bytes), bytes};
    }
    // A few chunks of other sizes are worth keeping: an iteration comes back to them.
    give_up(std::min(bytes, kept_bytes_ - std::min(kept_bytes_, harmless)),
            {static_cast<std::byte*>(fresh.memory), bytes});
    return fresh;
}

void Pool::deallocate(void* memory, size_t bytes) noexcept {
    if (bytes < tuning::pooled_from) {
        ::operator delete (memory, std::align_val_t{cache_line});
        return;
    }
    const std::scoped_lock lock(mutex_of(Guarded::memory));
    const size_t size = lent_.extract(memory).mapped();
    if (size > most_kept_bytes_) {
        source_->deallocate(memory, size);
        return;
    }
    kept_.push_back({memory, size});
    kept_bytes_ += size;
    give_up(kept_bytes_ - std::min(kept_bytes_, most_kept_bytes_));
}

// The rest may have inherited pages, which the next array can use.
void Pool::shorten(void* memory, size_t bytes) {
    const std::scoped_lock lock(mutex_of(Guarded::memory));
    const auto chunk = lent_.find(memory);
    const size_t grain = source_->grain();
    if (grain == 0 || chunk == lent_.end() || chunk->second < round_up(bytes + 1, grain) + grain) {
        return;
    }
    kept_.reserve(std::bit_ceil(kept_.size() + lent_.size() + 1));
    const size_t needed = round_up(bytes + 1, grain);
    kept_.push_back(
        {static_cast<std::byte*>(memory) + needed, std::exchange(chunk->second, needed) - needed});
    kept_bytes_ += kept_.back().bytes;
    give_up(kept_bytes_ - std::min(kept_bytes_, most_kept_bytes_));
}

void Pool::give_up(size_t bytes, std::span<std::byte> heir) noexcept {
    const size_t grain = source_->grain();
    auto chunk = kept_.begin();
    for (size_t freed = 0; freed < bytes;) {
        const size_t part =
            grain == 0 ? chunk->bytes : std::min(chunk->bytes, round_up(bytes - freed, grain));
        heir = source_->bequeath(chunk->memory, part, heir);
        freed += part;
        kept_bytes_ -= part;
        *chunk = {static_cast<std::byte*>(chunk->memory) + part, chunk->bytes - part};
        chunk += chunk->bytes == 0 ? 1 : 0;
    }
    kept_.erase(kept_.begin(), chunk);
}

void Pool::trim() {
    const std::scoped_lock lock(mutex_of(Guarded::memory));
    give_up(kept_bytes_);
    source_->trim();
}

void Pool::close() {
    const std::scoped_lock lock(mutex_of(Guarded::memory));
    most_kept_bytes_ = 0;
    give_up(kept_bytes_);
}

} // namespace peano::memory
