#include "core/memory/pool.hpp"
#include "support/support.hpp"

namespace peano::memory {
namespace {

struct Counting final : Allocator {
    std::shared_ptr<Allocator> source =
        make_allocator(AllocatorKind::system, runtime::Topology::detect(), {});
    size_t held = 0;
    size_t calls = 0;

    void* allocate(size_t bytes) override {
        held += bytes;
        ++calls;
        return source->allocate(bytes);
    }
    void deallocate(void* memory, size_t bytes) noexcept override {
        held -= bytes;
        source->deallocate(memory, bytes);
    }
};

TEST_CASE("the pool reuses memory, keeps no more than its bound, and gives it back when asked") {
    const auto source = std::make_shared<Counting>();
    const auto pool = std::make_shared<Pool>(source, 16 * mib);
    for (int round = 0; round < 3; ++round) {
        const Buffer buffer(pool, mib);
    }
    CHECK(source->calls == 1);
    test::Random random(7);
    for (int round = 0; round < 50; ++round) {
        std::ignore = std::pair(Buffer(pool, random.between(1, 2 * mib)),
                                Buffer(pool, random.between(1, 2 * mib)));
        REQUIRE(source->held <= 16 * mib);
    }
    pool->trim();
    CHECK(source->held == 0);
}

TEST_CASE("arrays keep their values while the pages of freed ones move to new ones") {
    const auto pool = std::make_shared<Pool>(make_page_allocator(), 512 * mib);
    test::Random random(8);
    std::array<Buffer, 6> live;
    for (size_t round = 0; round < 60; ++round) {
        for (size_t freed = 0; freed < 2; ++freed) {
            live[random.between(0, live.size() - 1)] = {};
        }
        for (size_t slot = 0; slot < live.size(); ++slot) {
            const bool fresh = live[slot].size() == 0;
            if (fresh) {
                live[slot] = Buffer(pool, random.between(1, 8 * mib));
                live[slot].shorten(random.between(1, 8 * mib));
            }
            size_t wrong = 0;
            for (size_t at = 0; at < live[slot].size(); at += mib / 8) {
                wrong += !fresh && live[slot][at] != to_double(at + slot) ? 1U : 0U;
                live[slot][at] = to_double(at + slot);
            }
            REQUIRE(wrong == 0);
        }
    }
}

} // namespace
} // namespace peano::memory
