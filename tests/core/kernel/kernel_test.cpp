#include "core/base/tuning.hpp"
#include "core/kernel/kernel_cache.hpp"
#include "core/kernel/peak.hpp"
#include "core/kernel/routes.hpp"
#include "core/kernel/tiles.hpp"
#include "core/kernel/vectors.hpp"
#include "support/support.hpp"

#include <cmath>
#include <limits>

#include <sys/mman.h>
#include <unistd.h>

namespace peano::kernel {
namespace {

/// Numbers that end where an unreadable page begins: sanitizers cannot see into assembly kernels.
class Fenced : Immovable {
public:
    explicit Fenced(const std::vector<double>& values)
        : page_(static_cast<size_t>(getpagesize())),
          bytes_(round_up(values.size() * sizeof(double), page_)),
          pages_(static_cast<char*>(mmap(nullptr, bytes_ + page_, PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))),
          data_(reinterpret_cast<double*>(pages_ + bytes_) - values.size()) {
        REQUIRE(mprotect(pages_ + bytes_, page_, PROT_NONE) == 0);
        std::ranges::copy(values, data_);
    }
    ~Fenced() { munmap(pages_, bytes_ + page_); }

    [[nodiscard]] double* data() const { return data_; }

private:
    size_t page_, bytes_;
    char* pages_;
    double* data_;
};

void check_against_reference(KernelBackend backend, Isa isa, const Shape& shape,
                             test::Random& random) {
    const auto [m, n, k, lda, ldb, ldc] = shape;
    const Fenced a(random.numbers(lda * (k - 1) + m));
    const Fenced b(random.numbers(ldb * (n - 1) + k));
    std::vector<double> expected = random.numbers(ldc * (n - 1) + m);
    const Fenced c(expected);
    const auto kernel = make_kernel(backend, shape, isa);
    const Product product{a.data(), b.data(), c.data()};
    const Product twin{a.data(), b.data(), expected.data()};
    const auto reference = make_kernel(KernelBackend::reference, shape);
    std::array<const double*, 2> as{a.data(), a.data()};
    std::array<const double*, 2> bs{b.data(), b.data()};
    const size_t way = random.between(0, 2);
    if (way == 0) {
        kernel->multiply(std::array{product, product});
    } else {
        kernel->reduce({as.data(), bs.data(), 2, c.data(), way == 2});
    }
    for (size_t col = 0; way == 2 && col < n; ++col) {
        std::fill_n(&expected[col * ldc], m, 0);
    }
    reference->multiply(std::array{twin, twin});

    // 2k terms below 1 in size: sums grow like sqrt(k), and so does the count of their roundings.
    const double bound = 16 * to_double(k + 1) * std::numeric_limits<double>::epsilon();
    size_t wrong = 0;
    for (size_t at = 0; at < expected.size(); ++at) {
        wrong += std::abs(c.data()[at] - expected[at]) <= bound ? 0U : 1U;
    }
    INFO(kernel->route(), " for m, n, k = ", shape.m, ", ", shape.n, ", ", shape.k);
    REQUIRE(wrong == 0);
}

std::vector<std::pair<KernelBackend, Isa>> tuned_kernels() {
    std::vector<std::pair<KernelBackend, Isa>> kernels;
    for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
        if (isa <= native_isa()) {
            kernels.emplace_back(KernelBackend::blis, isa);
            if (xsmm_version()) {
                kernels.emplace_back(KernelBackend::xsmm, isa);
            }
        }
    }
    kernels.emplace_back(KernelBackend::automatic, native_isa());
    return kernels;
}

TEST_CASE("the reference kernel adds a product worked out by hand") {
    const std::array<double, 6> a{1, 2, 3, 4, 5, 6};
    const std::array<double, 3> b{1, 0, -2};
    std::array<double, 2> c{100, 200};
    make_kernel(KernelBackend::reference, {2, 1, 3})
        ->multiply(std::array{Product{a.data(), b.data(), c.data()}});
    CHECK(c == std::array<double, 2>{91, 190});
}

TEST_CASE("a long batch is the sum of its products") {
    test::Random random(7);
    for (const auto& [backend, isa] : tuned_kernels()) {
        for (int trial = 0; trial < 100; ++trial) {
            const Shape shape{random.between(1, trial % 4 < 2 ? 7 : 30), random.between(1, 7),
                              random.between(1, 7)};
            const size_t count = random.between(1, 600);
            const std::vector<double> values = random.numbers(count + 210);
            std::array<std::vector<double>, 2> c;
            c.fill(random.numbers(shape.m * shape.n));
            for (size_t side = 0; side < 2; ++side) {
                std::vector<const double*> a;
                std::vector<const double*> b;
                for (size_t p = 0; p < count; ++p) {
                    a.push_back(&values[p]);
                    b.push_back(&values[count - p + 50]);
                }
                make_kernel(side == 0 ? backend : KernelBackend::reference, shape, isa)
                    ->reduce({a.data(), b.data(), count, c[side].data(), trial % 2 == 0});
            }
            for (size_t at = 0; at < c[0].size(); ++at) {
                REQUIRE(std::abs(c[0][at] - c[1][at]) <= 16 * to_double(count * shape.k) * 0x1p-52);
            }
        }
    }
}

TEST_CASE("tiles sum terms of any depth, with B either way round, and stay within their blocks") {
    test::Random random(8);
    for (size_t trial = 0; trial < 1500; ++trial) {
        const Isa isa = std::min(static_cast<Isa>(trial % 3), native_isa());
        const size_t m = random.between(1, trial % 2 == 0 ? 9 : 60);
        const size_t n = random.between(1, 19);
        constexpr size_t deepest = 30;
        const Fenced a(random.numbers(m * deepest));
        const Fenced b(random.numbers(deepest * n));
        const bool overwrite = random.chance(0.5);
        std::vector<double> expected = random.numbers(m * n);
        const Fenced c(expected);
        std::ranges::fill(std::span(expected).first(overwrite ? m * n : 0), 0);
        std::vector<Term> terms(random.between(1, 6) + terms_ahead);
        const std::span summed = std::span(terms).first(terms.size() - terms_ahead);
        for (Term& term : summed) {
            const size_t k = random.between(1, deepest);
            term = {a.data() + m * (deepest - k), b.data() + n * (deepest - k),
                    static_cast<std::uint32_t>(k), random.chance(0.5)};
            for (size_t at = 0; at < m * n * k; ++at) {
                const auto [row, col, inner] = std::array{at % m, at / m % n, at / (m * n)};
                expected[row + col * m] +=
                    term.a[row + inner * m] *
                    term.b[term.b_transposed ? col + inner * n : inner + col * k];
            }
        }
        Tiles(m, n, isa).sum(summed, c.data(), overwrite);
        INFO("m, n = ", m, ", ", n);
        REQUIRE(std::equal(expected.begin(), expected.end(), c.data(),
                           [](double x, double y) { return std::abs(x - y) < 1e-12; }));
    }
}

TEST_CASE("small blocks get direct kernels, or else there is a warning with the cure") {
    const bool direct =
        make_kernel(KernelBackend::blis, {5, 5, 5})->route().starts_with("blis sup");
    CHECK(direct == !slow_route(KernelBackend::blis));
    CHECK(!slow_route(KernelBackend::reference));
#ifdef PEANO_BLIS_DIRECT
    // Only an x86-64 processor without AVX2 has none.
    CHECK((direct || slow_route(KernelBackend::blis)->find("AVX2") != std::string::npos));
#else
    test::check_contains(slow_route(KernelBackend::blis).value(), PEANO_BLIS_INDIRECT);
#endif
}

TEST_CASE("code is generated only where it pays, and only so much of it is kept") {
    KernelBackend used{};
    KernelCache cache(
        [&](KernelBackend backend, const Shape& shape) {
            used = backend;
            return make_kernel(KernelBackend::reference, shape);
        },
        KernelBackend::automatic);
    size_t rows = 0;
    const auto backend_for = [&](double shapes, double work) {
        cache.for_product(shapes, work)->get(++rows, 1, 1);
        return used;
    };
    CHECK(backend_for(27, 0) == KernelBackend::automatic);
    CHECK(backend_for(1000, 1e6) == KernelBackend::blis);
    CHECK(backend_for(1000, 1e9) == KernelBackend::automatic);
    CHECK(backend_for(64'000, 1e12) == KernelBackend::blis);

    const std::weak_ptr<KernelSet> first = cache.for_product(1, 0);
    for (size_t product = 0; product <= tuning::most_generated_shapes; ++product) {
        backend_for(1, 0);
    }
    CHECK(first.expired());
}

TEST_CASE("every route agrees with the reference on small shapes, and stays within its blocks") {
    test::Random random(5);
    for (const auto& [backend, isa] : tuned_kernels()) {
        for (size_t m = 1; m <= 18; ++m) {
            for (size_t n = 1; n <= 14; ++n) {
                for (const size_t k : {1U, 2U, 3U, 5U, 7U, 8U, 13U, 21U}) {
                    check_against_reference(backend, isa, {m, n, k}, random);
                }
            }
        }
    }
}

TEST_CASE("every route agrees with the reference on large shapes and on parts of matrices") {
    test::Random random(6);
    for (const auto& [backend, isa] : tuned_kernels()) {
        for (const size_t b : {23U, 43U, 44U, 48U, 64U, 100U, 256U, 257U}) {
            check_against_reference(backend, isa, {b, b, b}, random);
        }
        for (int trial = 0; trial < 40; ++trial) {
            const size_t least = trial % 2 == 0 ? 1 : 44;
            const Shape lone{random.between(least, 80), random.between(least, 80),
                             random.between(least, 80)};
            check_against_reference(backend, isa, lone, random);
            check_against_reference(
                backend, isa, {lone.m, lone.n, lone.k, lone.m + 3, lone.k + 1, lone.m + 8}, random);
        }
    }
}

TEST_CASE("a run is the products of its blocks, whichever way round B is stored") {
    test::Random random(31);
    const std::array<std::uint8_t, 3> rows{2, 0, 5};
    for (const Isa isa : {Isa::baseline, std::min(Isa::avx2, native_isa()), native_isa()}) {
        for (const size_t side : {1U, 4U}) {
            const size_t size = side * side;
            const Fenced a(random.numbers(rows.size() * size));
            const Fenced b(random.numbers(size));
            const Fenced b_transposed{std::vector<double>(size)};
            transpose(b.data(), side, side, b_transposed.data());
            std::vector<double> expected = random.numbers(6 * size);
            const Fenced c(expected);
            const RunKernel kernel = run_kernel_for(side, isa);
            kernel.code(a.data(), rows, b.data(), false, c.data());
            kernel.code(a.data(), rows, b_transposed.data(), true, c.data());
            for (size_t p = 0; p < rows.size(); ++p) {
                const Product product{a.data() + p * size, b.data(), &expected[rows[p] * size]};
                make_kernel(KernelBackend::reference, {side, side, side})
                    ->multiply(std::array{product, product});
            }
            CHECK(std::sqrt(squared_distance(c.data(), expected.data(), expected.size())) <
                  32 * std::numeric_limits<double>::epsilon());
        }
    }
    CHECK((run_kernel_for(5, native_isa()).code == nullptr));
}

TEST_CASE("the loop that finds the peak does the flops asked for, and little more") {
    for (const size_t flops : {1U, 100'000U}) {
        CHECK(run_at_peak(flops) >= flops);
        CHECK(run_at_peak(flops) < flops + 200);
    }
}

} // namespace
} // namespace peano::kernel
