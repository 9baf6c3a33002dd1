#include "study/product/full_product.hpp"
#include "support/support.hpp"

#include <cmath>
#include <limits>

namespace peano::experiment {
namespace {

/// Three matrices of random numbers, stored along the curve.
struct Matrices {
    Matrices(curve::Extents shape, size_t size) : extents(shape), block_size(size) {
        test::Random random(7);
        a = random.numbers(shape.i * shape.k * size * size);
        b = random.numbers(shape.k * shape.j * size * size);
        c.resize(shape.i * shape.j * size * size);
    }

    void multiply(size_t threads, std::optional<std::uint64_t> shuffle,
                  const kernel::Kernel& kernel) {
        const auto machine = runtime::Topology::detect();
        runtime::Executor executor(machine, place(machine, Placement::spread, threads));
        const FullProduct product(curve::Course(extents, recipe), block_size, shuffle, grain);
        const size_t stride = block_size * block_size;
        const Operands operands{{a.data(), stride}, {b.data(), stride}, {c.data(), stride}};
        for (size_t position = 0; position < extents.products();) {
            const PlannedWindow window = product.plan(position, 5000, threads);
            window.run(executor, {&operands, 1}, kernel);
            position += window.products();
        }
    }

    curve::Extents extents;
    curve::Recipe recipe;
    size_t grain = 0;
    size_t block_size;
    std::vector<double> a, b, c;
};

class Recorder final : public kernel::Kernel {
public:
    explicit Recorder(std::vector<const double*>& calls) : Kernel({}), calls_(&calls) {}

    void multiply(std::span<const kernel::Product> products) const override {
        for (const auto [a, b, c] : products) {
            calls_->insert(calls_->end(), {a, b, c});
        }
    }

    [[nodiscard]] std::string route() const override { return "recorder"; }

private:
    std::vector<const double*>* calls_;
};

constexpr std::array all_recipes{curve::Recipe{}, curve::Recipe{curve::Scheme::rows},
                                 curve::Recipe{curve::Scheme::tiled, 5},
                                 curve::Recipe{curve::Scheme::morton}};

TEST_CASE("on one thread, the kernel is called in exactly the order of the course") {
    for (const curve::Recipe recipe : all_recipes) {
        Matrices matrices({70, 61, 50}, 1);
        matrices.recipe = recipe;
        const curve::Course course(matrices.extents, recipe);
        REQUIRE(task_depth(course, 1, 1) > 0);
        std::vector<const double*> expected;
        course.for_each_product(whole_box(matrices.extents), [&](size_t a, size_t b, size_t c) {
            expected.insert(expected.end(), {&matrices.a[a], &matrices.b[b], &matrices.c[c]});
        });
        std::vector<const double*> calls;
        matrices.multiply(1, std::nullopt, Recorder(calls));
        CHECK(calls == expected);
    }
}

TEST_CASE("the shortest window of plain loops has work for every thread") {
    const curve::Course course({2000, 2000, 2000}, {curve::Scheme::rows});
    const size_t depth = task_depth(course, 8, 6);
    const Window window =
        widened({0, 1, 10}, course.sides_at(depth).products(), course.chain_at(depth), 6);
    CHECK(std::ranges::count(plan_boxes(course, depth, window).graph.awaited(), 0U) >= 6);
}

TEST_CASE("each rival order gives identical bits on 1 and 3 threads") {
    const auto kernel = kernel::make_kernel(KernelBackend::blis, {4, 4, 4});
    for (const curve::Recipe recipe : all_recipes) {
        Matrices alone({26, 31, 29}, 4);
        alone.recipe = recipe;
        Matrices shared = alone;
        alone.multiply(1, std::nullopt, *kernel);
        shared.multiply(3, std::nullopt, *kernel);
        CHECK(shared.c == alone.c);
    }
}

TEST_CASE("both orders give the product of rectangular matrices") {
    const curve::Extents e{8, 13, 5};
    const auto in_a = curve::storage_indices(e.i, e.k);
    const auto in_b = curve::storage_indices(e.k, e.j);
    const auto in_c = curve::storage_indices(e.i, e.j);
    for (const auto shuffle : {std::optional<std::uint64_t>{}, std::optional<std::uint64_t>{9}}) {
        Matrices m(e, 1);
        m.multiply(2, shuffle, *kernel::make_kernel(KernelBackend::reference, {1, 1, 1}));
        for (size_t at = 0; at < in_c.size(); ++at) {
            double sum = 0;
            for (size_t k = 0; k < e.k; ++k) {
                sum += m.a[in_a[at % e.i + e.i * k]] * m.b[in_b[k + e.k * (at / e.i)]];
            }
            CHECK(std::abs(m.c[in_c[at]] - sum) <=
                  2 * to_double(e.k) * std::numeric_limits<double>::epsilon());
        }
    }
}

TEST_CASE("C has identical bits on 1, 2, 3 and 70 threads") {
    for (const auto shuffle : {std::optional<std::uint64_t>{}, std::optional<std::uint64_t>{9}}) {
        for (const size_t b : {3U, 8U}) {
            const auto kernel = kernel::make_kernel(KernelBackend::blis, {b, b, b});
            Matrices alone({26, 31, 29}, b);
            alone.multiply(1, shuffle, *kernel);
            for (const size_t threads : {2U, 3U, 70U}) {
                Matrices shared(alone.extents, b);
                shared.multiply(threads, shuffle, *kernel);
                CHECK(shared.c == alone.c);
            }
        }
    }
}

TEST_CASE("a grain bounds the tasks, changes no bit, and gives the graph that its shape tells of") {
    test::Random random(8);
    const auto kernel = kernel::make_kernel(KernelBackend::reference, {1, 1, 1});
    for (int trial = 0; trial < 60; ++trial) {
        Matrices usual({random.between(1, 14), random.between(1, 14), random.between(1, 14)}, 1);
        const auto shuffle = trial % 5 == 4 ? std::optional<std::uint64_t>{9} : std::nullopt;
        usual.recipe = all_recipes.at(trial % 5 % 4);
        Matrices cut = usual;
        cut.grain = size_t{1} << random.between(0, 11);
        usual.multiply(1, shuffle, *kernel);
        cut.multiply(3, shuffle, *kernel);
        CHECK(cut.c == usual.c);

        const FullProduct product(curve::Course(cut.extents, cut.recipe), 1, shuffle, cut.grain);
        const PlannedWindow whole = product.plan(0, cut.extents.products(), 3);
        std::vector<const double*> calls;
        const Recorder recorder(calls);
        const Operands operands{{cut.a.data()}, {cut.b.data()}, {cut.c.data()}};
        std::vector<size_t> path(whole.graph().size());
        for (runtime::TaskId task = 0; task < path.size(); ++task) {
            calls.clear();
            whole.body({&operands, 1}, recorder)(task, 0);
            REQUIRE(calls.size() / 3 <= cut.grain);
            path[task] += calls.size() / 3;
            whole.graph().for_each_follower(task, [&](size_t next) { path[next] = path[task]; });
        }
        CHECK(product.shape(3).tasks == path.size());
        CHECK(product.shape(3).critical_share ==
              doctest::Approx(to_double(std::ranges::max(path)) / to_double(whole.products())));
    }
}

TEST_CASE("a window holds a bounded number of tasks, however many products there are") {
    const curve::Extents extents{2000, 2000, 2000};
    const Window window{0, extents.products(), 100};
    for (const curve::Recipe recipe : all_recipes) {
        const curve::Course course(extents, recipe);
        CHECK(plan_boxes(course, task_depth(course, 3, 1), window).tasks.size() == 100);
    }
    CHECK(plan_random(extents, random_task_size(extents, 3, 1), window).tasks.size() == 100);
}

} // namespace
} // namespace peano::experiment
