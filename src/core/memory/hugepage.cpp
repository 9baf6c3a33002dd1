// Transparent huge pages, asked for with madvise.
#include "core/memory/allocator.hpp"
#include "core/runtime/limits.hpp"

#include <atomic>

#include <sys/mman.h>

namespace peano::memory {
namespace {

size_t bytes_on_huge_pages() {
    return runtime::kernel_statistic("/proc/self/smaps_rollup", "AnonHugePages:").value_or(0);
}

[[noreturn]] void deny(std::string_view cause) {
    throw Denied(fmt::format("the system denies the hugepage allocator: {}; see "
                             "/sys/kernel/mm/transparent_hugepage/enabled",
                             cause));
}

class HugePageAllocator final : public Allocator {
public:
    explicit HugePageAllocator(bool insist) : insist_(insist) {}

    void* allocate(size_t bytes) override {
        const size_t length = round_up(bytes, huge_page_bytes);
        // Map one page too many, and cut off both ends so that the rest starts on a boundary.
        size_t space = length + huge_page_bytes;
        void* const mapping =
            mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (mapping == MAP_FAILED) {
            throw std::bad_alloc();
        }
        void* start = mapping;
        std::align(huge_page_bytes, length, start, space);
        if (start != mapping) {
            munmap(mapping, length + huge_page_bytes - space);
        }
        munmap(static_cast<char*>(start) + length, space - length);

        if (madvise(start, length, MADV_HUGEPAGE) != 0 && insist_) {
            const std::string cause = std::generic_category().message(errno);
            munmap(start, length);
            deny("madvise: " + cause);
        }
        in_use_ += length;
        return start;
    }

    void deallocate(void* memory, size_t bytes) noexcept override {
        const size_t length = round_up(bytes, huge_page_bytes);
        munmap(memory, length);
        in_use_ -= length;
    }

    // A move cannot span two mappings, so all go in steps of one size. Small steps would let the
    // mappings grow to more than a process may have.
    [[nodiscard]] size_t grain() const override { return 4 * huge_page_bytes; }

    std::span<std::byte> bequeath(void* memory, size_t bytes,
                                  std::span<std::byte> heir) noexcept override {
        const size_t step = grain();
        std::span rest(static_cast<std::byte*>(memory), round_up(bytes, huge_page_bytes));
        in_use_ -= rest.size();
        for (; std::min(rest.size(), heir.size()) >= step;
             rest = rest.subspan(step), heir = heir.subspan(step)) {
            if (mremap(rest.data(), step, step, MREMAP_MAYMOVE | MREMAP_FIXED, heir.data()) ==
                MAP_FAILED) {
                // A failed move may have unmapped its target.
                std::ignore = mmap(heir.data(), step, PROT_READ | PROT_WRITE,
                                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
                heir = {};
                break;
            }
        }
        if (!rest.empty()) {
            munmap(rest.data(), rest.size());
        }
        return heir;
    }

    // madvise is only advice: with fragmented memory the kernel hands out small pages instead.
    [[nodiscard]] std::optional<std::string> shortfall() const override {
        const size_t granted = bytes_on_huge_pages();
        if (granted >= in_use_ / 10 * 9) {
            return std::nullopt;
        }
        return fmt::format("the system put only {} of {} on huge pages", format_bytes(granted),
                           format_bytes(in_use_));
    }

private:
    bool insist_;
    std::atomic<size_t> in_use_ = 0;
};

} // namespace

std::shared_ptr<Allocator> make_page_allocator(bool insist) {
    auto allocator = std::make_shared<HugePageAllocator>(insist);
    if (insist) {
        const Buffer trial(allocator, 1);
        *static_cast<volatile double*>(trial.data()) = 1;
        if (bytes_on_huge_pages() == 0) {
            deny("it grants no transparent huge pages");
        }
    }
    return allocator;
}

} // namespace peano::memory
