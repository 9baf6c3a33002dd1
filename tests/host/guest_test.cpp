// The library inside someone else's program. What changes the process is done in a fork of it.
#include "core/base/text.hpp"
#include "core/kernel/kernel.hpp"
#include "core/runtime/executor.hpp"
#include "support/dense.hpp"
#include "support/program.hpp"

#include <oneapi/tbb/global_control.h>

#include <atomic>
#include <csignal>
#include <mutex>
#include <set>

#include <dlfcn.h>
#include <sys/prctl.h>
#include <unistd.h>

namespace peano::test {
namespace {

using runtime::Executor;
using runtime::Topology;

/// Calls `each` on all the executor's threads. False if they do not all work at the same time.
bool on_all_threads(
    Executor& executor, const std::function<void()>& each = [] {}) {
    std::atomic<size_t> arrived = 0;
    std::atomic<bool> met = true;
    std::mutex mutex;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    executor.run(runtime::TaskGraph::independent(executor.threads()), [&](size_t, size_t) {
        for (++arrived; arrived < executor.threads() && met; std::this_thread::yield()) {
            met = met && std::chrono::steady_clock::now() < deadline;
        }
        const std::scoped_lock lock(mutex);
        each();
    });
    return met;
}

Matrix of_sizes_up_to(size_t largest, double share) {
    BlockSizes sizes;
    for (size_t size = 1; size <= largest; ++size) {
        sizes.push_back(size);
    }
    Random random(3);
    return random_matrix(shared_runtime(), sizes, sizes, share, random);
}

Matrix squared(const Runtime& runtime, const Matrix& a) {
    Matrix c;
    multiply(runtime, a, a, c);
    return c;
}

/// The CPUs that a default team's threads may use, once GCC's OpenMP has started with `setting`.
std::string cpus_beside_openmp(const char* variable, const char* setting,
                               std::span<const size_t> given) {
    return in_child([&]() -> std::string {
        std::ignore = Topology::detect().bind(pthread_self(), given);
        setenv(variable, setting, 1);
        if (dlopen("libgomp.so.1", RTLD_NOW | RTLD_LOCAL) == nullptr) {
            return dlerror();
        }
        const Topology machine = Topology::detect();
        const auto own = machine.binding(pthread_self());
        std::set<size_t> used;
        Executor executor(machine, {machine.cpus().size(), {}});
        const bool met = on_all_threads(executor, [&] {
            const auto cpus = machine.binding(pthread_self());
            used.insert(cpus.begin(), cpus.end());
        });
        return met && own.size() == 1 && machine.binding(pthread_self()) == own
                   ? format_ranges(std::vector(used.begin(), used.end()))
                   : "the threads did not meet, or OpenMP's binding does not stand";
    });
}

TEST_CASE("OpenMP's binding of the main thread does not confine us, but taskset does") {
    const std::vector<size_t> all = Topology::detect().cpus();
    for (const std::vector<size_t>& given : {all, is_emulated() ? all : std::vector{all.back()}}) {
        CHECK(cpus_beside_openmp("OMP_PROC_BIND", "true", given) == format_ranges(given));
        CHECK(cpus_beside_openmp("OMP_PLACES", "threads", given) == format_ranges(given));
    }
}

TEST_CASE("after a fork, parent and child both have all their threads") {
    const Topology machine = Topology::detect();
    for (const runtime::Team& team : {runtime::Team{3, {}}, place(machine, Placement::spread, 2)}) {
        Executor executor(machine, team);
        CHECK(on_all_threads(executor));
        CHECK(in_child([&] {
                  Executor fresh(machine, team);
                  return on_all_threads(executor) && on_all_threads(fresh) ? "works" : "serial";
              }) == "works");
        CHECK(on_all_threads(executor));
    }
}

TEST_CASE("a team outlives the thread that first used it") {
    Executor executor(Topology::detect(), {3, {}});
    std::thread([&] { CHECK(on_all_threads(executor)); }).join();
    CHECK(on_all_threads(executor));
}

// AddressSanitizer's malloc does not survive a fork while another thread is inside it.
#ifdef __SANITIZE_ADDRESS__
constexpr bool malloc_survives_fork = false;
#else
constexpr bool malloc_survives_fork = true;
#endif

TEST_CASE("a fork while another thread multiplies leaves the child no lock to wait for" *
          doctest::skip(!malloc_survives_fork)) {
    Random random(8);
    const Runtime runtime({.threads = 2, .placement = Placement::spread});
    const Matrix a = random_matrix(runtime, BlockSizes(40, 8), BlockSizes(40, 8), 0.5, random);
    const Matrix expected = squared(runtime, a);
    std::atomic<bool> done = false;
    std::thread busy([&] {
        for (; !done; std::this_thread::yield()) {
            squared(runtime, a);
        }
    });
    for (int child = 0; child < 10; ++child) {
        CHECK(in_child([&] { return same_bits(squared(runtime, a), expected) ? "same" : ""; }) ==
              "same");
    }
    done = true;
    busy.join();
}

TEST_CASE("the host's oneTBB keeps its own number of threads, and we keep ours") {
    constexpr auto parallelism = tbb::global_control::max_allowed_parallelism;
    const Topology machine = Topology::detect();
    for (const size_t hosts : {1U, 200U}) {
        const tbb::global_control control(parallelism, hosts);
        Executor executor(machine, {machine.cpus().size() + 1, {}});
        CHECK(on_all_threads(executor));
        CHECK(tbb::global_control::active_value(parallelism) == hosts);
    }
}

TEST_CASE("the host's signals go to its own threads") {
    Executor executor(Topology::detect(), {3, {}});
    int open = 0;
    on_all_threads(executor, [&] {
        sigset_t mask;
        pthread_sigmask(SIG_BLOCK, nullptr, &mask);
        open += sigismember(&mask, SIGTERM) == 0 ? 1 : 0;
    });
    CHECK(open == 1);
}

TEST_CASE("loading, using and unloading the library, and exit, leave files and variables alone") {
    const Outcome outcome =
        run_program({}, {test::library_path}, "exec </dev/null", {}, test::loader_path);
    CHECK(outcome.out ==
          "after loading: untouched\nafter unloading: untouched\nat exit: untouched\n");
    CHECK(outcome.err.empty());
}

TEST_CASE("block sizes 1 to 52 are multiplied, by BLIS") {
    const Matrix a = of_sizes_up_to(52, 0.2);
    CHECK(same_bits(squared(shared_runtime(), a),
                    squared(Runtime({.kernel = KernelBackend::blis}), a)));
}

// PR_SET_MDWE, of Linux 6.3, and PR_MDWE_REFUSE_EXEC_GAIN.
constexpr int set_mdwe = 65;
bool forbid_new_code() {
    return prctl(set_mdwe, 1, 0, 0, 0) == 0;
}

bool has_mdwe() {
    return prctl(set_mdwe + 1, 0, 0, 0, 0) == 0;
}

TEST_CASE("where new code is forbidden, BLIS does the work" * doctest::skip(!has_mdwe())) {
    const Matrix a = of_sizes_up_to(5, 1);
    const Matrix expected = squared(Runtime({.kernel = KernelBackend::blis}), a);
    for (const bool from_the_start : {true, false}) {
        CHECK(in_child([&] {
                  const LogRecorder log;
                  const Runtime early;
                  const bool right =
                      forbid_new_code() &&
                      same_bits(squared(from_the_start ? Runtime() : early, a), expected);
                  const bool told = log.text.find("BLIS stands in") != std::string::npos;
                  return right && told == kernel::xsmm_version().has_value() ? "right" : "wrong";
              }) == "right");
    }
    check_contains(in_child([] {
                       return forbid_new_code() ? refusal([] {
                           const Runtime runtime({.kernel = KernelBackend::xsmm});
                       })
                                                : "";
                   }),
                   "xsmm kernel");
}

} // namespace
} // namespace peano::test
