#include "core/memory/allocator.hpp"
#include "study/product/uniform_matrix.hpp"
#include "support/support.hpp"

#include <sys/prctl.h>

namespace peano::memory {
namespace {

TEST_CASE("each allocator gives aligned, usable memory, or says that it is denied") {
    const auto machine = runtime::Topology::detect();
    for (const auto kind : {AllocatorKind::system, AllocatorKind::tbb, AllocatorKind::hugepage,
                            AllocatorKind::numa}) {
        try {
            const auto allocator = make_allocator(kind, machine, machine.cpus());
            for (const size_t count : {1U, 9U, 300'001U}) {
                const Buffer buffer(allocator, count);
                REQUIRE(buffer.size() >= count);
                CHECK(reinterpret_cast<std::uintptr_t>(buffer.data()) % cache_line == 0);
                std::fill_n(buffer.data(), count, 2.0);
                CHECK(buffer.data()[count - 1] == 2);
                CHECK(footprint(kind, count * sizeof(double)) >= count * sizeof(double));
            }
        } catch (const Denied& denied) {
            test::check_contains(denied.what(), std::string(name(kind)));
            CHECK((kind == AllocatorKind::hugepage || kind == AllocatorKind::numa));
        }
    }
}

TEST_CASE("huge pages that the system withholds are reported, not replaced") {
    const auto machine = runtime::Topology::detect();
    const auto before = static_cast<unsigned long>(prctl(PR_GET_THP_DISABLE, 0UL, 0UL, 0UL, 0UL));
    if (prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL) != 0) {
        MESSAGE("skipped: this system cannot switch huge pages off");
        return;
    }
    CHECK_THROWS_AS(make_allocator(AllocatorKind::hugepage, machine, machine.cpus()), Denied);
    prctl(PR_SET_THP_DISABLE, before, 0UL, 0UL, 0UL);
}

TEST_CASE("contiguous blocks follow one another along the curve, and scattered ones do not") {
    const auto machine = runtime::Topology::detect();
    const auto neighbours = [&](experiment::Storage storage) {
        const experiment::UniformMatrix matrix({30, 30, 4, storage, AllocatorKind::tbb},
                                               make_allocator(AllocatorKind::tbb, machine, {}), 1);
        size_t count = 0;
        for (size_t index = 1; index < 900; ++index) {
            count += matrix.blocks()[index] == matrix.blocks()[index - 1] + 16 ? 1U : 0U;
        }
        return count;
    };
    CHECK(neighbours(experiment::Storage::contiguous) == 899);
    CHECK(neighbours(experiment::Storage::scattered) < 20);
}

} // namespace
} // namespace peano::memory
