// Hosts with floating-point traps, another rounding mode, or flush-to-zero. Each is a fork.
#include "core/base/floating_point.hpp"
#include "core/base/log.hpp"
#include "core/base/progress.hpp"
#include "peano/peano.h"
#include "support/dense.hpp"
#include "support/program.hpp"

#include <bit>
#include <cfenv>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace peano::test {
namespace {

/// The traps, the flags and the modes of this thread.
std::string floating_point_state() {
#ifdef __x86_64__
    const unsigned vector_unit = _mm_getcsr();
#else
    const unsigned vector_unit = 0;
#endif
    return fmt::format("{} {} {} {}", fegetexcept(), std::fetestexcept(FE_ALL_EXCEPT),
                       std::fegetround(), vector_unit);
}

/// Even an inexact result traps, so no arithmetic at all may be done in this environment.
void trap_everything() {
    std::feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_ALL_EXCEPT);
#ifdef __x86_64__
    _mm_setcsr(_mm_getcsr() & ~(_MM_MASK_DENORM | _MM_EXCEPT_DENORM));
#endif
}

void round_and_flush() {
    std::fesetround(FE_UPWARD);
#ifdef __x86_64__
    constexpr unsigned denormals_are_zero = 0x40;
    _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | denormals_are_zero);
#endif
}

void clear_flags() {
    std::fesetenv(FE_DFL_ENV);
}

void raise_a_flag() {
    clear_flags();
    std::feraiseexcept(FE_DIVBYZERO);
}

constexpr std::array odd_hosts{trap_everything, round_and_flush, clear_flags, raise_a_flag};

/// `work` must return in each odd host what it does in a plain one, and leave the host as it was.
/// It must do no arithmetic of its own, which even joining two paths does.
void check_in_odd_hosts(const std::function<std::string()>& work) {
    const std::string expected = in_child(work);
    REQUIRE(!expected.starts_with("ended"));
    for (const auto set_up : odd_hosts) {
        CHECK(in_child([&] {
                  set_up();
                  const std::string before = floating_point_state();
                  const std::string found = work();
                  return floating_point_state() == before ? found : "the host was changed";
              }) == expected);
    }
}

std::string digest(const Matrix& a) {
    std::uint64_t hash = 0;
    for (const Block& block : a.to_blocks()) {
        for (const double value : block.values) {
            hash = hash * 1'000'003 + std::bit_cast<std::uint64_t>(value);
        }
    }
    return fmt::format("{:x} ", hash);
}

TEST_CASE("the host's floating-point environment changes no result, and is left as it was") {
    const System system = make_system(shared_runtime(), {{30, 2, 1}});
    const Scratch folder;
    const std::filesystem::path file = folder / "h.mtx";
    write_matrix(file, system.h);
    const double occupied = to_double(system.occupied);
    check_in_odd_hosts([&] {
        const Runtime runtime({.threads = 3});
        const Matrix h = read_matrix(runtime, file, system.s.row_blocks());
        Matrix denormal;
        multiply(runtime, scale(runtime, 1e-308, h), system.s, denormal);
        std::string all = digest(denormal) + digest(inverse_sqrt(runtime, system.s).z);
        for (const DensityMethod method :
             {DensityMethod::sp2, DensityMethod::expansion, DensityMethod::automatic}) {
            const double temperature = method == DensityMethod::expansion ? 0.3 : 1e-4;
            all += digest(density(runtime, h, system.s, occupied, {1e-4, method, temperature}).d);
        }
        runtime.release_memory();
        return all + refusal([&] { scale(runtime, NAN, h); });
    });
}

TEST_CASE("in C too, denormal numbers come out of a matrix and into a file in any host") {
    const Scratch folder;
    const std::filesystem::path file = folder / "a.mtx";
    check_in_odd_hosts([&] {
        constexpr std::int64_t size = 2;
        constexpr std::array values{1e-310, 0.1, 0.0, -1e300};
        std::array<double, 4> back{};
        peano_runtime* runtime = nullptr;
        peano_matrix* a = nullptr;
        const bool done =
            peano_runtime_create(1, "", "", "", &runtime) == PEANO_OK &&
            peano_matrix_from_dense(runtime, 1, &size, 1, &size, values.data(), &a) == PEANO_OK &&
            peano_matrix_to_dense(a, back.data()) == PEANO_OK &&
            peano_matrix_write(file.c_str(), a) == PEANO_OK;
        peano_matrix_destroy(a);
        peano_runtime_destroy(runtime);
        using Bits = std::array<std::uint64_t, 4>;
        return done && std::bit_cast<Bits>(back) == std::bit_cast<Bits>(values) ? read_file(file)
                                                                                : "ended wrongly";
    });
}

TEST_CASE("a callback runs in the host's environment, which keeps what the callback does to it") {
    CHECK(in_child([] {
              std::vector<int> modes;
              const auto note = [&] { modes.push_back(std::fegetround()); };
              set_log_handler([&](LogLevel, std::string_view) { note(); });
              const ProgressCallback callback = [&](const Progress&) {
                  note();
                  {
                      const OwnFloatingPoint call_from_the_callback;
                      note();
                  }
                  std::fesetround(FE_DOWNWARD);
              };
              std::fesetround(FE_UPWARD);
              {
                  const OwnFloatingPoint outer;
                  const OwnFloatingPoint inner;
                  logger().warn("a warning");
                  set_log_handler(nullptr);
                  const progress::Listener listener({.progress = callback});
                  progress::step_ended({});
                  note();
              }
              note();
              const std::vector<int> right{FE_UPWARD, FE_UPWARD, FE_TONEAREST, FE_TONEAREST,
                                           FE_DOWNWARD};
              return modes == right ? "right" : "wrong";
          }) == "right");
}

TEST_CASE("in C++, denormal numbers come out of a matrix and into a file in any host") {
    const Matrix a = Matrix::from_dense(shared_runtime(), {2}, {2}, {1e-310, 0.1, 0, -1e300});
    const Scratch folder;
    const std::filesystem::path file = folder / "a.mtx";
    check_in_odd_hosts([&] {
        std::array<std::int32_t, 3> starts{};
        std::array<std::int32_t, 4> cols{};
        std::array<double, 4> values{};
        Matrix c = a;
        multiply(shared_runtime(), a, a, c, {.alpha = 0, .beta = 1e-310});
        write_matrix(file, a);
        return fmt::format("{} {} {} {} {} {}", a.to_triplets().size(), a.to_csr().values.size(),
                           std::bit_cast<std::uint64_t>(a.to_dense()[0]),
                           to_csr(shared_runtime(), a, starts.data(), cols.data(), values.data()),
                           digest(c), read_file(file));
    });
}

TEST_CASE("progress and cancel run in the host's environment") {
    const System system = make_system(shared_runtime(), {{10, 1, 1}});
    CHECK(in_child([&] {
              std::fesetround(FE_UPWARD);
              size_t calls = 0;
              size_t as_host = 0;
              const auto cancel = [&] {
                  ++calls;
                  as_host += std::fegetround() == FE_UPWARD ? 1U : 0U;
                  return false;
              };
              const auto progress = [&](const Progress&) { cancel(); };
              density(shared_runtime(), system.h, to_double(system.occupied),
                      {.method = DensityMethod::sp2, .cancel = cancel, .progress = progress});
              purify(shared_runtime(), system.h, system.occupied, {.progress = progress});
              inverse_sqrt(shared_runtime(), system.s, {.cancel = cancel, .progress = progress});
              return calls > 0 && as_host == calls ? "right" : "wrong";
          }) == "right");
}

} // namespace
} // namespace peano::test
