#include "study/measure/cache_model.hpp"
#include "study/measure/trial.hpp"
#include "support/support.hpp"

#include <list>

namespace peano::experiment {
namespace {

size_t misses_of(const CacheGeometry& geometry, const std::vector<size_t>& lines) {
    LruCache cache(geometry);
    for (const size_t line : lines) {
        cache.touch(line * geometry.line, 1);
    }
    return cache.misses();
}

std::optional<double> modelled(Locality locality, size_t blocks, size_t b,
                               const CacheGeometry& geometry, double seconds = 1e9) {
    const auto machine = runtime::Topology::detect();
    runtime::Executor executor(machine, {});
    const Case what{locality, b, blocks * b, {}};
    const Workspace workspace(layout_for(what, {}),
                              memory::make_allocator(what.variant.allocator, machine, {}), executor,
                              1);
    return model_misses(what, *order_of(what, 1), executor, workspace.operands().front(), geometry,
                        seconds);
}

TEST_CASE("the least recently used line of a set is the one evicted") {
    CHECK(misses_of({128, 64, 2}, {1, 2, 1, 3, 1}) == 3);
    CHECK(misses_of({128, 64, 2}, {1, 2, 3, 1, 2, 3}) == 6);
    CHECK(misses_of({128, 64, 1}, {0, 1, 0, 1}) == 2);
    CHECK(misses_of({128, 64, 1}, {0, 2, 0, 2}) == 4);
}

TEST_CASE("a block that straddles lines touches them all") {
    LruCache cache({mib, 64, 16});
    cache.touch(60, 72);
    CHECK(cache.misses() == 3);
}

TEST_CASE("the cache agrees with a plain list for each set") {
    test::Random random(10);
    for (const size_t sets : {1U, 3U, 8U}) {
        std::vector<std::list<size_t>> recent(sets);
        std::vector<size_t> lines(5000);
        size_t misses = 0;
        for (size_t& line : lines) {
            line = random.between(0, 6 * sets);
            std::list<size_t>& set = recent[line % sets];
            misses += set.remove(line) == 0 ? 1U : 0U;
            set.push_front(line);
            set.resize(std::min<size_t>(4, set.size()));
        }
        CHECK(misses_of({sets * 4 * 32, 32, 4}, lines) == misses);
    }
}

TEST_CASE("a cache smaller than a block misses every line of every product") {
    for (const Locality locality :
         {Locality::perfect, Locality::peano, Locality::temporal, Locality::none}) {
        CHECK(modelled(locality, 5, 8, {256, 64, 4}) == 24);
    }
}

TEST_CASE("with room for one product, the Peano order keeps one of its three blocks at each step") {
    // Of the 81 blocks in the 27 steps, 26 are those of the step before; no older one survives.
    CHECK(modelled(Locality::peano, 3, 8, {size_t{3} * 512, 64, 24}).value() ==
          doctest::Approx((81 - 26) * 8.0 / 27));
}

TEST_CASE("a sample of the random order misses the share of the matrices that is not cached") {
    // 3 x 60 x 60 blocks of 512 bytes, of which 1 in 84 fits.
    CHECK(modelled(Locality::none, 60, 8, {64 * kib, 64, 16}).value() ==
          doctest::Approx(24).epsilon(0.02));
    CHECK(modelled(Locality::peano, 60, 8, {64 * kib, 64, 16}).value() < 6);
}

TEST_CASE("with no time at all, a short order is modelled whole, and a long one gets no figure") {
    const CacheGeometry geometry{16 * mib, 64, 16};
    CHECK(modelled(Locality::none, 9, 8, geometry, 0).value() ==
          modelled(Locality::none, 9, 8, geometry).value());
    CHECK(!modelled(Locality::none, 120, 8, geometry, 0));
}

} // namespace
} // namespace peano::experiment
