#include "core/base/choices.hpp"
#include "core/base/tuning.hpp"
#include "support/dense.hpp"

#include <numeric>

namespace peano::test {
namespace {

BlockSizes random_sizes(size_t most_blocks, size_t largest, Random& random) {
    BlockSizes sizes(random.between(0, most_blocks));
    std::ranges::generate(sizes, [&] { return random.between(1, largest); });
    return sizes;
}

double rounding(const Matrix& a, const Matrix& b, const Matrix& c, const MultiplyOptions& how) {
    return 4 * std::sqrt(to_double(a.rows() + a.cols())) * 0x1p-52 *
           (std::abs(how.alpha) * norm(a) * norm(b) + std::abs(how.beta) * norm(c));
}

MultiplyReport check_product(const Runtime& runtime, const Matrix& a, const Matrix& b,
                             const Matrix& old, const MultiplyOptions& how) {
    Matrix c = old;
    const MultiplyReport report = multiply(runtime, a, b, c, how);
    REQUIRE(distance(Dense(c), plain_product(a, b, old, how)) <=
            report.error_bound + rounding(a, b, old, how));
    REQUIRE(report.error_bound <= how.tolerance);
    return report;
}

TEST_CASE("any shapes, fills, transposes, factors, orders and kernels agree with plain loops") {
    Random random(11);
    for (const KernelBackend kernel :
         {KernelBackend::automatic, KernelBackend::blis, KernelBackend::reference}) {
        const Runtime runtime({.threads = 2, .kernel = kernel});
        for (size_t trial = 0; trial < 150; ++trial) {
            INFO("trial ", trial, " with ", name(kernel));
            const size_t largest = std::array<size_t, 4>{1, 3, 7, 14}[trial % 4];
            const BlockSizes m = random_sizes(14, largest, random);
            const BlockSizes k = random_sizes(14, largest, random);
            const BlockSizes n = random_sizes(14, largest, random);
            const MultiplyOptions how{.alpha =
                                          std::array{1.0, -0.7, 0.0, 1.0}[random.between(0, 3)],
                                      .beta = std::array{0.0, 1.0, -1.3}[random.between(0, 2)],
                                      .transpose_a = random.chance(0.5),
                                      .transpose_b = random.chance(0.5),
                                      .tolerance = random.chance(0.3) ? 3 * to_double(largest) : 0,
                                      .order = static_cast<Order>(trial % 3)};
            const double fill = std::array{0.0, 0.1, 0.4, 0.4, 1.0}[random.between(0, 4)];
            const Matrix a = random_matrix(runtime, how.transpose_a ? k : m,
                                           how.transpose_a ? m : k, fill, random);
            const Matrix b = random_matrix(runtime, how.transpose_b ? n : k,
                                           how.transpose_b ? k : n, 0.4, random);
            check_product(runtime, a, b, random_matrix(runtime, m, n, 0.3, random), how);
        }
    }
}

TEST_CASE("products of many leaves, long rows and large blocks agree with plain loops") {
    const Runtime& runtime = shared_runtime();
    Random random(12);
    const BlockSizes few = repeated({13, 24}, 6);
    for (const BlockSizes& many : {repeated({23, 5, 32}, 70), repeated({2}, 1100),
                                   repeated({1}, 1500), repeated({90, 300}, 3)}) {
        for (const Order order :
             {Order::peano, many.size() % 3 == 0 ? Order::rows : Order::random}) {
            const Matrix wide = random_matrix(runtime, few, many, 0.7, random);
            const Matrix square =
                random_matrix(runtime, many, many, many.size() > 1000 ? 0.1 : 0.7, random);
            check_product(runtime, wide, square, {}, {.order = order});
            check_product(runtime, wide, square, wide,
                          {.beta = 2, .transpose_b = true, .tolerance = 10, .order = order});
            check_product(runtime, wide, wide, {},
                          {.transpose_b = true, .symmetric = true, .order = order});
        }
    }
}

TEST_CASE("a long row of A with short rows of B, and many block sizes, agree with plain loops") {
    const Runtime& runtime = shared_runtime();
    Random random(17);
    const BlockSizes many = repeated({1, 2, 3, 4, 5, 6, 7, 1, 1}, 400);
    const Matrix wide = random_matrix(runtime, {2, 3}, many, 1, random);
    const Matrix thin = random_matrix(runtime, many, many, 0.004, random);
    check_product(runtime, wide, thin, wide, {.beta = 1});
    check_product(runtime, wide, thin, {}, {.tolerance = 10});
    check_product(runtime, thin, thin, random_matrix(runtime, many, many, 0.1, random),
                  {.beta = 1, .tolerance = 3});
}

TEST_CASE("rows of height 4, among others and in several leaves, agree with plain loops") {
    const Runtime& runtime = shared_runtime();
    Random random(19);
    const BlockSizes rows = repeated({4, 4, 2, 4, 5}, 40);
    const BlockSizes inner = repeated({4, 1, 2, 3, 4}, 500);
    const BlockSizes cols = repeated({4, 9, 1}, 700);
    const Matrix a = random_matrix(runtime, rows, inner, 0.5, random);
    const Matrix b = random_matrix(runtime, inner, cols, 0.5, random);
    check_product(runtime, a, b, {}, {});
    check_product(runtime, transpose(runtime, a), transpose(runtime, b),
                  random_matrix(runtime, rows, cols, 0.5, random),
                  {.alpha = 2, .beta = -1, .transpose_a = true, .transpose_b = true});
}

TEST_CASE("the products and flops reported are those of the patterns") {
    const Runtime& runtime = shared_runtime();
    Random random(13);
    const BlockSizes sizes = repeated({2, 7, 3}, 90);
    const Matrix a = random_matrix(runtime, sizes, sizes, 0.1, random);
    MultiplyReport expected;
    const std::vector<Block> blocks = a.to_blocks();
    for (const Block& left : blocks) {
        for (const Block& right : blocks) {
            expected.products += left.col == right.row ? 1 : 0;
            expected.flops += left.col == right.row ? 2 * left.values.size() * sizes[right.col] : 0;
        }
    }
    const MultiplyReport exact = check_product(runtime, a, a, {}, {});
    CHECK(exact.products == expected.products);
    CHECK(exact.flops == expected.flops);
    CHECK(exact.products_skipped == 0);
    const MultiplyReport loose = check_product(runtime, a, a, {}, {.tolerance = 30});
    CHECK(loose.products_skipped > 0);
    CHECK(loose.products + loose.products_skipped == expected.products);
}

TEST_CASE("C may be A and B, and copies of it keep their values") {
    const Runtime& runtime = shared_runtime();
    Random random(14);
    const BlockSizes sizes = repeated({3, 5}, 20);
    const Matrix a = random_matrix(runtime, sizes, sizes, 0.3, random);
    Matrix c = scale(runtime, 1, a);
    const MultiplyOptions how{.alpha = -1, .beta = 2};
    multiply(runtime, c, c, c, how);
    CHECK(distance(Dense(c), plain_product(a, a, a, how)) <= rounding(a, a, a, how));
    Matrix copy = a;
    const Dense before(a);
    multiply(runtime, copy, copy, copy);
    CHECK(Dense(a).values == before.values);
}

TEST_CASE("lone numbers and single blocks, which need no plan, get the bits and counts of one") {
    Random random(18);
    for (const auto& [rows, inner, fill] :
         {std::tuple(BlockSizes(900, 1), BlockSizes(700, 1), 0.03),
          {BlockSizes(5, 1), BlockSizes(70, 1), 0.5},
          {BlockSizes{23}, BlockSizes{17}, 1.0}}) {
        for (const size_t threads : {1U, 3U}) {
            const Runtime runtime({.threads = threads});
            const Matrix a = random_matrix(runtime, rows, inner, fill, random);
            const Matrix b = random_matrix(runtime, inner, rows, fill, random);
            Matrix direct;
            Matrix planned;
            const MultiplyReport counts = multiply(runtime, a, b, direct);
            const MultiplyReport expected =
                multiply(runtime, transpose(runtime, a), b, planned, {.transpose_a = true});
            CHECK(same_bits(direct, planned));
            CHECK(counts.products == expected.products);
            CHECK(counts.flops == expected.flops);
        }
    }
}

TEST_CASE("blocks that never meet give an empty product") {
    const Runtime& runtime = shared_runtime();
    const Matrix a = Matrix::from_triplets(runtime, {2, 2}, {2, 2}, {{0, 3, 1}});
    Matrix c;
    CHECK(multiply(runtime, a, a, c).products == 0);
    CHECK(c.rows() == 4);
    CHECK(c.stored_blocks() == 0);
    multiply(runtime, Matrix(), Matrix(), c, {.transpose_a = true, .tolerance = 1});
    CHECK(c.rows() == 0);
}

TEST_CASE("the error stays within the bound, and a larger tolerance buys far fewer products") {
    const Runtime& runtime = shared_runtime();
    Random random(15);
    const Matrix a = banded_matrix(runtime, repeated({4, 6}, 120), 40, 0.5, random);
    const size_t all = check_product(runtime, a, a, {}, {}).products;
    size_t last = all;
    for (const double tolerance : {1e-10, 1e-8, 1e-5, 1e-2}) {
        const MultiplyReport report =
            check_product(runtime, a, a, {}, {.alpha = 3, .tolerance = tolerance});
        CHECK(report.error_bound > tolerance / 2);
        CHECK(report.products < last);
        last = report.products;
        check_product(runtime, a, a, {},
                      {.transpose_b = true, .tolerance = tolerance, .symmetric = true});
    }
    CHECK(last < all / 5);
}

TEST_CASE("the bound holds when all skipped products have one sign, and when few rows hold them") {
    const Runtime& runtime = shared_runtime();
    const BlockSizes sizes = repeated({1}, 600);
    for (const size_t small_rows : {600U, 3U}) {
        std::vector<Triplet> elements;
        for (size_t at = 0; at < sizes.size() * 50; ++at) {
            elements.push_back({at / 50, at % 50, at / 50 < small_rows ? 1e-3 : 1});
        }
        const Matrix a = Matrix::from_triplets(runtime, sizes, sizes, elements);
        for (const double tolerance : {1e-5, 1e-3, 1e-1, 1e3}) {
            check_product(runtime, a, a, {}, {.tolerance = tolerance});
        }
    }
}

TEST_CASE("tiny blocks that are joined give the product in the caller's blocks, within its bound") {
    const Runtime& runtime = shared_runtime();
    Random random(21);
    for (size_t trial = 0; trial < 16; ++trial) {
        CAPTURE(trial);
        const BlockSizes atoms =
            repeated(trial % 2 == 0 ? BlockSizes{4, 2, 2} : BlockSizes{1, 0, 3, 1}, 90);
        const auto make = [&] {
            return in_field(runtime, banded_matrix(runtime, atoms, 40, 0.7, random),
                            trial < 4 ? 6 : 0);
        };
        const Matrix a = make();
        const Matrix b =
            trial % 3 == 0 ? random_matrix(runtime, atoms, repeated({3}, 30), 1, random) : make();
        const Matrix old = random_matrix(runtime, atoms, b.col_blocks(), 0.1, random);
        MultiplyOptions how{.alpha = -0.7,
                            .beta = random.chance(0.5) ? 0 : 1.5,
                            .transpose_a = random.chance(0.5),
                            .transpose_b = trial % 3 != 0 && random.chance(0.5)};
        Matrix exact = old;
        const size_t pairs = multiply(runtime, a, b, exact, how).products;
        Matrix c = old;
        how.tolerance = 1e-4;
        const MultiplyReport report = multiply(runtime, a, b, c, how);
        CHECK(c.row_blocks() == atoms);
        CHECK(frobenius_distance(runtime, c, exact) <= report.error_bound + 1e-11);
        CHECK(report.error_bound <= how.tolerance);
        CHECK(report.products + report.products_skipped < pairs / 2);
    }
}

TEST_CASE("a filter bounds the error of each block, drops small ones, and can keep a pattern") {
    const Runtime& runtime = shared_runtime();
    Random random(22);
    constexpr double eps = 1e-4;
    for (const BlockSizes& blocks : {repeated({4, 2, 2}, 90), repeated({6}, 50)}) {
        const Matrix a = banded_matrix(runtime, blocks, 40, 0.5, random);
        const Matrix old = random_matrix(runtime, blocks, blocks, 0.2, random);
        Matrix exact;
        const size_t flops = multiply(runtime, a, a, exact).flops;
        const auto length = [](const Block& block) {
            return std::sqrt(std::inner_product(block.values.begin(), block.values.end(),
                                                block.values.begin(), 0.0));
        };
        Matrix c;
        CHECK(multiply(runtime, a, a, c, {.filter = BlockFilter{eps}}).flops < flops);
        CHECK(length(std::ranges::max(add(runtime, 1, c, -1, exact).to_blocks(), {}, length)) <
              eps);
        multiply(runtime, a, a, c, {.filter = BlockFilter{eps, eps}});
        CHECK(length(std::ranges::min(c.to_blocks(), {}, length)) > eps);
        c = old;
        multiply(runtime, a, a, c, {.filter = BlockFilter{eps, 0, true}});
        CHECK(add(runtime, 1, c, 1, old).stored_blocks() == old.stored_blocks());
        CHECK(dot(runtime, c, old) == doctest::Approx(dot(runtime, exact, old)).epsilon(eps));
        check_contains(
            refusal([&] { multiply(runtime, a, a, c, {.tolerance = 1, .filter = BlockFilter()}); }),
            "not both");
    }
}

TEST_CASE("a large result drops its blocks in place, and keeps the rest as they were") {
    const Runtime& runtime = shared_runtime();
    Random random(18);
    const BlockSizes sizes = repeated({40, 50}, 72);
    const Matrix column = random_matrix(runtime, sizes, {1}, 1, random);
    Matrix exact;
    multiply(runtime, column, column, exact, {.transpose_b = true});
    Matrix c;
    const double bound =
        multiply(runtime, column, column, c, {.transpose_b = true, .tolerance = 150}).error_bound;
    Matrix cut = exact;
    const double dropped = multiply(runtime, Matrix::from_blocks(runtime, sizes, {1}, {}), column,
                                    cut, {.beta = 1, .transpose_b = true, .tolerance = 150})
                               .error_bound;
    CHECK(frobenius_distance(runtime, c, exact) <= bound * (1 + 1e-12));
    CHECK(cut.stored_blocks() < exact.stored_blocks());
    CHECK(cut.stored_elements() * sizeof(double) > tuning::closed_up_from);
    CHECK(frobenius_distance(runtime, cut, exact) == doctest::Approx(dropped));
}

TEST_CASE("a tolerance of 0 skips nothing, and tiny or huge norms do not fool the bound") {
    const Runtime& runtime = shared_runtime();
    const Matrix tiny = Matrix::from_dense(runtime, {1}, {1}, {1e-200});
    const Matrix huge = Matrix::from_dense(runtime, {1}, {1}, {1e200});
    Matrix c;
    CHECK(multiply(runtime, tiny, tiny, c).products == 1);
    multiply(runtime, tiny, huge, c, {.tolerance = 1e-3});
    CHECK(c.to_dense()[0] == doctest::Approx(1));
}

TEST_CASE("the bits do not depend on the threads, the placement or the allocator") {
    const auto product = [](const RuntimeOptions& options, double tolerance, Order order) {
        const Runtime runtime(options);
        Random random(16);
        const Matrix a = banded_matrix(runtime, repeated({13, 5, 5, 24}, 100), 45, 0.7, random);
        Matrix c = a;
        const double bound =
            multiply(runtime, a, a, c,
                     {.beta = 0.5, .transpose_a = true, .tolerance = tolerance, .order = order})
                .error_bound;
        return std::tuple(c, bound, frobenius_norm(runtime, c));
    };
    for (const auto& [tolerance, order] :
         {std::pair(0.0, Order::peano), {1e-4, Order::peano}, {1e-2, Order::random}}) {
        const auto [expected, bound, size] = product({.threads = 1}, tolerance, order);
        for (const RuntimeOptions& options :
             {RuntimeOptions{2, Placement::spread, AllocatorKind::tbb},
              {3, std::nullopt, AllocatorKind::system},
              {70},
              {1, Placement::pinned}}) {
            const auto [c, other_bound, other_size] = product(options, tolerance, order);
            CHECK(same_bits(c, expected));
            CHECK(other_bound == bound);
            CHECK(other_size == size);
        }
    }
}

} // namespace
} // namespace peano::test
