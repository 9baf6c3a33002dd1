// A static BLIS is our own copy, so we can stand between it and the process. The linker's --wrap
// sends its calls for environment variables and for working memory to the functions here.
//
// BLIS's own allocators cannot be made to fail safely, for they allocate under locks. Ours throw,
// and the exception passes through BLIS's frames, which own nothing but what we gave them.
#include "core/base/fork.hpp"
#include "core/base/numbers.hpp"
#include "core/kernel/blis_api.hpp"
#include "core/kernel/blis_linkage.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <list>
#include <memory_resource>
#include <utility>

namespace peano::kernel {
namespace {

constexpr size_t packing_alignment = 4 * kib;

void* pages_for_packing(size_t bytes) {
    // The kernels read a little beyond the end of a panel.
    void* const pages = std::aligned_alloc(packing_alignment,
                                           round_up(bytes, packing_alignment) + packing_alignment);
    return pages != nullptr ? pages : throw std::bad_alloc();
}

} // namespace

/// The memory of one call. It is kept for later calls, which then allocate nothing.
struct BlisCall::State {
    struct PackingBuffer : Immovable {
        ~PackingBuffer() { std::free(pages); }

        void* pages = nullptr;
        size_t bytes = 0;
        bool taken = false;
    };

    /// BLIS asks for its buffers in the same order in each call, so their sizes soon settle.
    void* take_buffer(size_t bytes) {
        auto buffer = std::ranges::find(buffers, false, &PackingBuffer::taken);
        if (buffer == buffers.end()) {
            buffer = buffers.emplace(buffers.end());
        }
        if (buffer->bytes < bytes) {
            buffer->bytes = 0;
            std::free(std::exchange(buffer->pages, nullptr));
            buffer->pages = pages_for_packing(std::bit_ceil(bytes));
            buffer->bytes = std::bit_ceil(bytes);
        }
        buffer->taken = true;
        return buffer->pages;
    }

    void give_back(const void* pages) {
        for (PackingBuffer& buffer : buffers) {
            buffer.taken = buffer.taken && buffer.pages != pages;
        }
    }

    std::list<PackingBuffer> buffers;
    std::array<std::byte, 16 * kib> room_for_records{};
    /// For the nodes of BLIS's control tree, which all end with the call.
    std::pmr::monotonic_buffer_resource records{room_for_records.data(), room_for_records.size(),
                                                std::pmr::new_delete_resource()};
    State* next_idle = nullptr;
};

namespace {

/// A plain list, because a host's static runtime may outlive any static object of ours.
BlisCall::State* idle_memory = nullptr;

/// Null in a call without a BlisCall, as a benchmark makes. That gets its memory from the heap.
thread_local BlisCall::State* memory_of_call = nullptr;

std::unique_ptr<BlisCall::State> take_idle_memory() {
    const std::scoped_lock lock(mutex_of(Guarded::libraries));
    return std::unique_ptr<BlisCall::State>(
        idle_memory != nullptr ? std::exchange(idle_memory, idle_memory->next_idle) : nullptr);
}

} // namespace

void require_harmless_variables() {}

BlisCall::BlisCall() : state_(take_idle_memory()) {
    if (!state_) {
        state_ = std::make_unique<State>();
    }
    memory_of_call = state_.get();
}

BlisCall::~BlisCall() {
    memory_of_call = nullptr;
    state_->records.release();
    for (State::PackingBuffer& buffer : state_->buffers) {
        buffer.taken = false;
    }
    const std::scoped_lock lock(mutex_of(Guarded::libraries));
    state_->next_idle = idle_memory;
    idle_memory = state_.release();
}

void release_blis_memory() {
    while (take_idle_memory()) {
    }
}

// meson.build lists the same names. A `void*` is a pointer whose type differs between versions.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {

gint_t __wrap_bli_env_get_var(const char* /*name*/, gint_t fallback) {
    return fallback;
}

char* __wrap_bli_env_get_str(const char* /*name*/) {
    return nullptr;
}

void __wrap_bli_pba_acquire_m(void* /*pools*/, siz_t bytes, packbuf_t kind, mem_t* block) {
    bli_mem_set_buffer(memory_of_call != nullptr ? memory_of_call->take_buffer(bytes)
                                                 : pages_for_packing(bytes),
                       block);
    bli_mem_set_buf_type(kind, block);
    bli_mem_set_pool(nullptr, block);
    bli_mem_set_size(bytes, block);
}

void __wrap_bli_pba_release(void* /*pools*/, mem_t* block) {
    void* const pages = bli_mem_buffer(block);
    memory_of_call != nullptr ? memory_of_call->give_back(pages) : std::free(pages);
    bli_mem_clear(block);
}

void* __wrap_bli_sba_acquire(void* /*pool*/, siz_t bytes) {
    return memory_of_call != nullptr ? memory_of_call->records.allocate(bytes)
                                     : ::operator new(bytes);
}

void __wrap_bli_sba_release(void* /*pool*/, void* record) {
    if (memory_of_call == nullptr) {
        ::operator delete(record);
    }
}

// BLIS passes what these return only to one another and to the two functions above.
array_t* __wrap_bli_sba_checkout_array(siz_t /*threads*/) {
    return nullptr;
}

void __wrap_bli_sba_checkin_array(array_t* /*pools*/) {}

pool_t* __wrap_bli_apool_array_elem(siz_t /*thread*/, array_t* /*pools*/) {
    return nullptr;
}

} // extern "C"
// NOLINTEND(bugprone-reserved-identifier)

} // namespace peano::kernel
