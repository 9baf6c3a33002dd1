#include "core/base/stopwatch.hpp"
#include "core/runtime/executor.hpp"
#include "support/support.hpp"

#include <atomic>
#include <filesystem>

#include <linux/perf_event.h>
#include <sys/mman.h>
#include <unistd.h>

namespace peano::runtime {
namespace {

constexpr size_t touched_pages = 2000;

void touch_fresh_pages() {
    const auto page = static_cast<size_t>(getpagesize());
    void* const pages = mmap(nullptr, touched_pages * page, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    madvise(pages, touched_pages * page, MADV_NOHUGEPAGE);
    for (size_t at = 0; at < touched_pages; ++at) {
        static_cast<volatile char*>(pages)[at * page] = 1;
    }
    munmap(pages, touched_pages * page);
}

/// Does the work once on each thread.
void on_every_thread(Executor& executor, const std::function<void()>& work) {
    std::atomic<size_t> arrived = 0;
    executor.run(TaskGraph::independent(executor.threads()), [&](TaskId, size_t) {
        for (++arrived; arrived < executor.threads();) {
            std::this_thread::yield();
        }
        work();
    });
}

TEST_CASE("page faults are counted on every thread, by the system and by perf's counters" *
          doctest::skip(test::is_emulated())) {
    const auto machine = Topology::detect();
    Executor executor(machine, place(machine, Placement::spread, 3));
    const EventCode faults{PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS};
    const EventCodes codes{
        faults, {PERF_TYPE_SOFTWARE, PERF_COUNT_SW_TASK_CLOCK}, faults, {PERF_TYPE_SOFTWARE, 9999}};
    const Counts counts =
        executor.count([&] { on_every_thread(executor, touch_fresh_pages); }, codes);
    CHECK(counts[Event::page_faults].value() == doctest::Approx(3 * touched_pages).epsilon(0.3));
    CHECK(counts[Event::page_faults].value() >= 3 * touched_pages);
    CHECK(!counts[Event::tlb_misses]);
    CHECK(!counts.scaled);
    CHECK(!Meter(std::array{gettid()}, codes).obstacle().empty());

    const bool allowed =
        Meter(std::array{gettid()}, {faults, faults, faults, faults}).obstacle().empty();
    REQUIRE(counts[Event::cycles].has_value() == allowed);
    if (allowed) {
        CHECK(counts[Event::cycles].value() ==
              doctest::Approx(counts[Event::page_faults].value()).epsilon(0.1));
        CHECK(counts[Event::instructions].value() > 0);
    }
}

TEST_CASE("a thread that is moved shows its migrations, and a pinned one none" *
          doctest::skip(test::is_emulated() || !std::filesystem::exists("/proc/self/sched"))) {
    const auto machine = Topology::detect();
    const std::vector<CpuId> cpus = machine.cpus();
    Executor executor(machine, place(machine, Placement::pinned, 1, std::array{cpus.front()}));
    CHECK(executor.count(touch_fresh_pages)[Event::migrations] == 0);
    const Counts counts = executor.count([&] {
        for (size_t trip = 0; trip < 5; ++trip) {
            REQUIRE(machine.bind(pthread_self(), {&cpus.back(), 1}));
            REQUIRE(machine.bind(pthread_self(), {&cpus.front(), 1}));
        }
    });
    CHECK(counts[Event::migrations] == (cpus.size() > 1 ? 10 : 0));
}

TEST_CASE("threads that share a CPU are switched out against their will") {
    const auto machine = Topology::detect();
    const CpuId cpu = machine.cpus().front();
    Executor executor(machine, {2, {cpu, cpu}});
    const Counts counts = executor.count([&] {
        on_every_thread(executor, [] {
            for (const Stopwatch clock(Stopwatch::thread_cpu); clock.seconds() < 0.05;) {
            }
        });
    });
    CHECK(counts[Event::context_switches].value() >= 1);
}

TEST_CASE("a multiplexed count is scaled, and one that never ran is unknown") {
    CHECK(Reading{100, 80, 80}.scaled() == 100);
    CHECK(Reading{100, 80, 20}.scaled() == 400);
    CHECK(Reading{0, 0, 0}.scaled() == 0);
    CHECK(!Reading{0, 80, 0}.scaled());

    Counts sum{{1.0, 2.0}, false};
    sum += {{3.0, std::nullopt, 5.0}, true};
    CHECK(sum.values == Counts{{4.0}}.values);
    CHECK(sum.scaled);
}

} // namespace
} // namespace peano::runtime
