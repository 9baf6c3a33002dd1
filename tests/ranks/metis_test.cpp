// This program has a METIS of its own, which comes before all others for the dynamic linker.
#include "core/graph/partitioner.hpp"
#include "ranks/world.hpp"

#include <atomic>
#include <csignal>
#include <set>
#include <thread>

#include <dlfcn.h>
#include <pthread.h>

namespace {

std::atomic<int> calls_of_hosts_metis = 0;

int fail_as_hosts_metis() {
    ++calls_of_hosts_metis;
    return -4;
}

} // namespace

// The two that we call, and two that METIS calls from within.
extern "C" {
[[gnu::visibility("default")]] int METIS_SetDefaultOptions() {
    return fail_as_hosts_metis();
}
[[gnu::visibility("default")]] int METIS_PartGraphKway() {
    return fail_as_hosts_metis();
}
[[gnu::visibility("default")]] int METIS_PartGraphRecursive() {
    return fail_as_hosts_metis();
}
[[gnu::visibility("default")]] int gk_malloc_init() {
    return fail_as_hosts_metis();
}
}

namespace peano::test {
namespace {

/// The part of each node of a ring.
std::vector<graph::Node> parts_of_ring(graph::Node nodes) {
    graph::WeightedGraph ring{{}, {}, {std::vector<double>(nodes, 1)}};
    for (graph::Node node = 0; node < nodes; ++node) {
        ring.neighbours.insert(ring.neighbours.end(),
                               {(node + 1) % nodes, (node + nodes - 1) % nodes});
        ring.starts.push_back(ring.neighbours.size());
    }
    ring.edge_weights.assign(ring.neighbours.size(), 1);
    return graph::partition(ring, rank_count() + 1);
}

TEST_CASE("our METIS and the host's never meet") {
    const std::vector<graph::Node> parts = parts_of_ring(400);
    CHECK(std::set(parts.begin(), parts.end()).size() == rank_count() + 1);
    CHECK(calls_of_hosts_metis == 0);
    CHECK(dlsym(RTLD_DEFAULT, "METIS_NodeND") == nullptr);
    CHECK(dlopen("libmetis.so.5", RTLD_NOW | RTLD_NOLOAD) == nullptr);
}

TEST_CASE("every SIGTERM during a partition reaches the host, and leaves the partition alone") {
    const std::vector<graph::Node> expected = parts_of_ring(20'000);
    static std::atomic<int> handled = 0;
    struct sigaction counting {};
    struct sigaction before {};
    counting.sa_handler = [](int) { ++handled; };
    counting.sa_flags = SA_RESTART;
    sigaction(SIGTERM, &counting, &before);
    std::atomic<bool> done = false;
    int sent = 0;
    // Signals merge if they wait, so each is sent only once the last has been handled.
    std::thread sender([&, solver = pthread_self()] {
        for (; !done; std::this_thread::sleep_for(std::chrono::microseconds(200))) {
            if (handled == sent) {
                ++sent;
                pthread_kill(solver, SIGTERM); // NOLINT(bugprone-bad-signal-to-kill-thread)
            }
        }
    });
    const std::vector<graph::Node> found = parts_of_ring(20'000);
    done = true;
    sender.join();
    std::this_thread::yield(); // A signal that still waits is handled on the way out of the kernel.
    sigaction(SIGTERM, &before, nullptr);
    CHECK(handled == sent);
    CHECK((found == expected));
}

} // namespace
} // namespace peano::test
