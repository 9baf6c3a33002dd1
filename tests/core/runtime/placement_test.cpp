#include "core/runtime/limits.hpp"
#include "core/runtime/openmp.hpp"
#include "core/runtime/placement.hpp"
#include "support/support.hpp"

namespace peano::runtime {
namespace {

using Cpus = std::vector<CpuId>;

TEST_CASE("spread fills physical cores before their second threads") {
    const auto machine = Topology::synthetic("pack:2 core:2 pu:2");
    CHECK(place(machine, Placement::spread, 4).cpus == Cpus{0, 2, 4, 6});
    CHECK(place(machine, Placement::spread, 6).cpus == Cpus{0, 2, 4, 6, 1, 3});
    CHECK(place(machine, Placement::spread, 3, Cpus{2, 3, 7}).cpus == Cpus{2, 3, 7});
    CHECK(place(machine, Placement::spread, 2, Cpus{2, 3, 4}).cpus == Cpus{2, 4});
    CHECK(all_threads(machine) == 8);
}

TEST_CASE("placements use the system's CPU numbers") {
    const auto machine = Topology::synthetic("core:3 pu:2(indexes=0,3,1,4,2,5)");
    CHECK(spread_order(machine) == Cpus{0, 1, 2, 3, 4, 5});
}

TEST_CASE("placements stay within the allowed CPUs") {
    const auto machine = Topology::synthetic("pack:2 core:4 pu:2", Cpus{3, 8, 9});
    CHECK(spread_order(machine) == Cpus{3, 8, 9});
    CHECK(place(machine, Placement::pinned, 5) == Team{1, {8}});
    CHECK(place(machine, Placement::pinned, 1, Cpus{9}) == Team{1, {9}});
    CHECK(place(machine, Placement::unpinned, 5) == Team{1, {}});
    CHECK(test::refusal([&] { place(machine, Placement::pinned, 1, Cpus{0}); }) ==
          "CPU 0 is not allowed; this process may use 3, 8, 9");
}

TEST_CASE("a team's NUMA nodes are those of its cores") {
    const auto machine = Topology::synthetic("pack:2 numa:1 core:2 pu:1");
    CHECK(machine.numa_nodes(Cpus{3}) == std::vector<size_t>{1});
    CHECK(machine.numa_nodes(Cpus{1, 2}) == std::vector<size_t>{0, 1});
}

TEST_CASE("the tightest cgroup above the process limits memory and CPUs") {
    test::Scratch root;
    root.write("proc/meminfo", "MemTotal: 900000 kB\nMemAvailable: 800000 kB\n");
    CHECK(memory_limit(root.path()).bytes == 800000 * kib);
    CHECK(!cpu_quota(root.path()));

    SUBCASE("version 2") {
        root.write("proc/self/cgroup", "0::/job/step\n");
        root.write("sys/fs/cgroup/job/memory.max", "1048576\n");
        root.write("sys/fs/cgroup/job/step/memory.max", "max\n");
        root.write("sys/fs/cgroup/job/step/cpu.max", "250000 100000\n");
    }
    SUBCASE("version 1") {
        root.write("proc/self/cgroup", "5:memory:/job\n3:cpu,cpuacct:/job\n");
        root.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "1048576\n");
        root.write("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "250000\n");
        root.write("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
    }
    CHECK(memory_limit(root.path()).bytes == mib);
    CHECK(cpu_quota(root.path()) == 3);
}

TEST_CASE("what a cgroup has in use counts against its limit, but its cached files do not") {
    test::Scratch root;
    SUBCASE("version 2") {
        root.write("proc/self/cgroup", "0::/job/step\n");
        root.write("sys/fs/cgroup/job/memory.max", "1000\n");
        root.write("sys/fs/cgroup/job/memory.current", "990\n");
        root.write("sys/fs/cgroup/job/memory.stat", "anon 900\ninactive_file 60\nactive_file 30\n");
        root.write("sys/fs/cgroup/job/step/memory.max", "500\n");
        root.write("sys/fs/cgroup/job/step/memory.current", "10\n");
    }
    SUBCASE("version 1") {
        root.write("proc/self/cgroup", "5:memory:/job\n");
        root.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "1000\n");
        root.write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "990\n");
        root.write("sys/fs/cgroup/memory/job/memory.stat", "active_file 1\ntotal_active_file 90\n");
    }
    CHECK(memory_limit(root.path()).bytes == 100);
}

TEST_CASE("OpenMP's places give back the CPUs that the process had, and no others") {
    const Cpus usable{0, 1, 2, 3, 4, 5};
    CHECK(cpus_before_binding({{{2, 3}, {4, 5}}, 4}, Cpus{2, 3}, usable) == Cpus{2, 3, 4, 5});
    CHECK(cpus_before_binding({{{0}}, 6}, Cpus{0}, usable) == usable);
    CHECK(cpus_before_binding({{{2}}, 4}, Cpus{2}, usable) == Cpus{2});
    CHECK(cpus_before_binding({{{0}, {1}, {2}}, 1}, Cpus{0}, usable).empty());
    CHECK(cpus_before_binding({{{0}, {1}, {2}}, 3}, Cpus{0, 1}, usable).empty());
    CHECK(cpus_before_binding({{}, 6}, Cpus{0}, usable).empty());
}

} // namespace
} // namespace peano::runtime
