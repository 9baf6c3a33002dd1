#include "memory/backends.hpp"
#include "memory/pool.hpp"
#include "support/support.hpp"

namespace peano::memory {
namespace {

struct Counting final : Allocator {
    std::shared_ptr<Allocator> source = make_system_allocator();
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

} // namespace
} // namespace peano::memory
