// A shared BLIS may be the host's too, so we must not change what it reads or how it allocates.
// We can only look ahead, and throw where it would abort.
#include "core/base/fork.hpp"
#include "core/base/headroom.hpp"
#include "core/base/text.hpp"
#include "core/kernel/blis_api.hpp"
#include "core/kernel/blis_linkage.hpp"
#include "core/kernel/kernel.hpp"
#include "peano/error.hpp"

#include <atomic>
#include <cstdlib>

#include <sys/resource.h>

namespace peano::kernel {
namespace {

/// Whether this BLIS has the configuration, and this processor is known to have its instructions.
bool can_run(long configuration) {
    [[maybe_unused]] const Isa isa = native_isa();
    switch (configuration) {
#ifdef BLIS_CONFIG_SKX
    case BLIS_ARCH_SKX: return isa == Isa::avx512;
#endif
#ifdef BLIS_CONFIG_HASWELL
    case BLIS_ARCH_HASWELL:
#endif
#ifdef BLIS_CONFIG_ZEN
    case BLIS_ARCH_ZEN:
#endif
#ifdef BLIS_CONFIG_ZEN2
    case BLIS_ARCH_ZEN2:
#endif
#ifdef BLIS_CONFIG_ZEN3
    case BLIS_ARCH_ZEN3:
#endif
        return isa != Isa::baseline;
#ifdef BLIS_CONFIG_GENERIC
    case BLIS_ARCH_GENERIC:
#endif
    case -1: return true; // BLIS then chooses by itself.
    default: return false;
    }
}

/// As BLIS reads it. Before version 2, any name counts as the number 0.
long configuration_named(const char* value) {
#if defined(BLIS_VERSION_MAJOR) && BLIS_VERSION_MAJOR >= 2
    for (long id = 0; id < BLIS_NUM_ARCHS; ++id) {
        if (lower_case(value) == bli_arch_string(static_cast<arch_t>(id))) {
            return id;
        }
    }
    return to_number<long>(value).value_or(BLIS_NUM_ARCHS);
#else
    return std::strtol(value, nullptr, 10);
#endif
}

bool memory_is_capped() {
    rlimit space{};
    rlimit data{};
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

/// What BLIS may add to its pools for these `calls` at once. A call takes up to two blocks for A
/// and one for B.
size_t bytes_to_come(size_t calls) {
    pba_t* const pools = bli_pba_query();
    const auto lacking = [&](packbuf_t kind, size_t blocks) {
        pool_t* const pool = bli_pba_pool(dim(bli_packbuf_index(kind)), pools);
        return (blocks - std::min<size_t>(blocks, bli_pool_num_blocks(pool))) *
               bli_pool_block_size(pool);
    };
    bli_pba_lock(pools);
    const size_t bytes =
        lacking(BLIS_BUFFER_FOR_A_BLOCK, 2 * calls) + lacking(BLIS_BUFFER_FOR_B_PANEL, calls);
    bli_pba_unlock(pools);
    return bytes;
}

std::atomic<size_t> calls_under_way = 0;

} // namespace

struct BlisCall::State : Immovable {
    ~State() { --calls_under_way; }

    ForkDelay delay;
    size_t calls = ++calls_under_way;
};

void require_harmless_variables() {
    const char* const value = std::getenv("BLIS_ARCH_TYPE");
    if (value != nullptr && !can_run(configuration_named(value))) {
        throw Error(fmt::format("BLIS_ARCH_TYPE={} could make the shared BLIS of this build crash "
                                "on this processor; unset it, or build with a static BLIS",
                                printable(value)));
    }
}

BlisCall::BlisCall() : state_(std::make_unique<State>()) {
    if (memory_is_capped()) {
        require_headroom(bytes_to_come(state_->calls) + setup_bytes);
    }
}

BlisCall::~BlisCall() = default;

void release_blis_memory() {}

} // namespace peano::kernel
