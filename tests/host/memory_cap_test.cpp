// Hosts under `ulimit -v`. Each cap gets a fork of its own.
#include "core/runtime/limits.hpp"
#include "support/dense.hpp"
#include "support/program.hpp"

#include <set>

#include <sys/resource.h>

namespace peano::test {
namespace {

/// A sanitizer and an emulator both die when they cannot map memory for themselves.
bool can_cap_memory() {
#ifdef __SANITIZE_ADDRESS__
    return false;
#else
    return !is_emulated();
#endif
}

/// While it lives, the process can map only so many more bytes.
class MemoryCap : Immovable {
public:
    explicit MemoryCap(size_t spare) {
        getrlimit(RLIMIT_AS, &before_);
        const size_t mapped = runtime::kernel_statistic("/proc/self/status", "VmSize:").value();
        const rlimit capped{mapped + spare, before_.rlim_max};
        setrlimit(RLIMIT_AS, &capped);
    }
    ~MemoryCap() { setrlimit(RLIMIT_AS, &before_); }

private:
    rlimit before_{};
};

/// Under any cap, `work` must give the right bits or std::bad_alloc, and then work without the cap.
void check_under_caps(const RuntimeOptions& options,
                      const std::function<Matrix(const Runtime&)>& work) {
    const Matrix expected = work(Runtime(options));
    shared_runtime().release_memory();
    std::set<std::string> outcomes;
    for (size_t spare = 0; spare < 400 * mib; spare += 256 * kib + spare / 4) {
        outcomes.insert(in_child([&]() -> std::string {
            std::optional<Runtime> runtime;
            std::optional<Matrix> found;
            try {
                const MemoryCap cap(spare);
                found = work(runtime.emplace(options));
            } catch (const std::bad_alloc&) {
                const Matrix again = work(runtime ? *runtime : Runtime(options));
                return same_bits(again, expected) ? "out of memory" : "wrong afterwards";
            }
            return same_bits(*found, expected) ? "right" : "wrong";
        }));
    }
    CHECK(outcomes.erase("right") == 1);
    CHECK(outcomes.erase("out of memory") == 1);
    for (const std::string& outcome : outcomes) {
        FAIL_CHECK(outcome);
    }
}

TEST_CASE("diagonalising under a memory cap works or throws, and the runtime goes on" *
          doctest::skip(!can_cap_memory())) {
    const System system = make_system(shared_runtime(), {{45, 1, 1}});
    for (const size_t threads : {1U, 3U}) {
        check_under_caps({.threads = threads}, [&](const Runtime& runtime) {
            return density(runtime, system.h, system.s, to_double(system.occupied),
                           {.method = DensityMethod::diagonalize})
                .d;
        });
    }
}

TEST_CASE("multiplying under a memory cap works or throws, by every route" *
          doctest::skip(!can_cap_memory())) {
    Random random(12);
    const BlockSizes blocks{300, 40, 5, 5, 40};
    const Matrix a = random_matrix(shared_runtime(), blocks, blocks, 1, random);
    for (const KernelBackend kernel : {KernelBackend::automatic, KernelBackend::blis}) {
        check_under_caps({.threads = 2, .kernel = kernel}, [&](const Runtime& runtime) {
            Matrix c;
            multiply(runtime, a, a, c);
            return c;
        });
    }
}

} // namespace
} // namespace peano::test
