#include "core/base/lists.hpp"
#include "study/measure/record.hpp"
#include "study/measure/study.hpp"
#include "support/support.hpp"

#include <thread>

namespace peano::experiment {
namespace {

Results study(const std::string& text, const Hooks& hooks = {},
              const std::atomic<bool>& stop = false) {
    const LoadedConfig loaded = parse_config("[experiment]\n" + text, "f.ini");
    const auto machine = runtime::Topology::detect();
    return run_study(loaded.config, make_schedule(loaded, machine, runtime::memory_limit()),
                     machine, stop, hooks);
}

/// A kernel that lets `fault` change its second batch that has `least` products or more.
class Faulty final : public kernel::Kernel {
public:
    using Fault = std::function<void(std::vector<kernel::Product>&)>;

    Faulty(const kernel::Shape& shape, Fault fault, size_t least, size_t& batches)
        : Kernel(shape), kernel_(make_kernel(KernelBackend::blis, shape)), fault_(std::move(fault)),
          least_(least), batches_(&batches) {}

    void multiply(std::span<const kernel::Product> products) const override {
        std::vector batch(products.begin(), products.end());
        if (batch.size() >= least_ && ++*batches_ == 2) {
            fault_(batch);
        }
        kernel_->multiply(batch);
    }

    [[nodiscard]] std::string route() const override { return "faulty"; }

private:
    std::unique_ptr<kernel::Kernel> kernel_;
    Fault fault_;
    size_t least_;
    size_t* batches_;
};

void check_caught(const std::string& locality, const Faulty::Fault& fault, size_t least = 1) {
    for (const char* protocol :
         {"matrix_size = 40\ntime_budget = 0", "matrix_size = 600\ntime_budget = 0.001",
          "matrix = cloud\nneighbours = 6\nmatrix_size = 40\ntime_budget = 0",
          "matrix = cloud\nneighbours = 60\nmatrix_size = 600\ntime_budget = 0.001"}) {
        size_t batches = 0;
        Hooks hooks;
        hooks.make_kernel = [&](KernelBackend, const kernel::Shape& shape) {
            return std::make_unique<Faulty>(shape, fault, least, batches);
        };
        const Results results = study(
            fmt::format("localities = {}\nblock_sizes = 4\nrepeats = 3\n{}", locality, protocol),
            hooks);
        INFO(locality, ", ", protocol);
        CHECK(results.status == Status::failed);
        CHECK(!results.cases.at(0).verified);
    }
}

TEST_CASE("the check catches one lost product") {
    for (const char* locality :
         {"perfect", "peano", "temporal", "none", "dense", "rows", "tiled", "morton"}) {
        check_caught(locality, [](auto& batch) { batch.pop_back(); });
    }
}

TEST_CASE("the check catches one misplaced block") {
    for (const char* locality : {"peano", "temporal", "none", "rows", "tiled", "morton"}) {
        check_caught(
            locality,
            [](auto& batch) {
                batch.at(0).c = batch.at(1).c == batch[0].c ? batch.back().c : batch[1].c;
            },
            8);
        check_caught(
            locality,
            [](auto& batch) {
                batch.at(0).b = batch.at(1).b == batch[0].b ? batch.back().b : batch[1].b;
            },
            8);
    }
}

TEST_CASE("the check catches an element that is off by a fraction") {
    check_caught("peano", [](auto& batch) { batch.at(0).c[0] += 0.25; });
}

TEST_CASE("without a budget, every repeat is a whole, verified product") {
    const Results results =
        study("matrix_size = 50\nblock_sizes = 1, 4, 7, 50\nrepeats = 4\ntime_budget = 0\n"
              "[runtime]\nplacement = unpinned, pinned, spread\n[memory]\nallocator = system, tbb, "
              "hugepage, numa\n[kernel]\nbackend = blis, reference");
    CHECK(results.status == Status::complete);
    REQUIRE(results.cases.size() == results.cases_planned);
    for (const Result& result : results.cases) {
        INFO(describe(result.what));
        const double n = to_double(result.what.matrix_size);
        const double t =
            result.what.variant.threads == 1 ? result.cpu_seconds : result.wall_seconds;
        CHECK(result.verified);
        CHECK(result.repeats == 4);
        CHECK(result.products_timed == result.products_total);
        CHECK(result.gflops.value == doctest::Approx((2 * n * n * n + 4 * n * n) / t / 1e9));
        CHECK((result.gflops.low <= result.gflops.value &&
               result.gflops.value <= result.gflops.high));
        CHECK(result.speedup_percent.has_value() != result.what.dense());
        CHECK(!result.cpus.empty());
        const GraphFigures graph = result.graph;
        CHECK((0 < graph.span_seconds && graph.span_seconds <= graph.work_seconds));
        CHECK(result.busy_share().value() <= 1);
        CHECK(result.core_share.value() <= 1);
        CHECK(result.parallel_speedup.has_value());
    }
}

TEST_CASE(
    "a thread that is off its core has a low share of it, and a lower rate by the wall clock") {
    struct Sleepy final : kernel::Kernel {
        explicit Sleepy(const kernel::Shape& shape)
            : Kernel(shape), inner(make_kernel(KernelBackend::blis, shape)) {}
        void multiply(std::span<const kernel::Product> products) const override {
            const Stopwatch cpu(Stopwatch::thread_cpu);
            inner->multiply(products);
            std::this_thread::sleep_for(std::chrono::duration<double>(0.01 + 9 * cpu.seconds()));
        }
        [[nodiscard]] std::string route() const override { return "sleepy"; }
        std::unique_ptr<kernel::Kernel> inner;
    };
    Hooks hooks;
    hooks.make_kernel = [](KernelBackend, const kernel::Shape& shape) {
        return std::make_unique<Sleepy>(shape);
    };
    const Result result =
        study("localities = peano\nmatrix_size = 8\nblock_sizes = 4\nrepeats = 3", hooks)
            .cases.at(0);
    CHECK(result.core_share.value() < 0.5);
    CHECK(by_wall_clock(result).gflops.value ==
          doctest::Approx(1e-9 * result.what.flops() / result.wall_seconds).scale(0));
}

TEST_CASE("a slow first call does not leave a case with slices of a few products") {
    size_t batches = 1; // so that the first is the faulty one
    Hooks hooks;
    hooks.make_kernel = [&](KernelBackend, const kernel::Shape& shape) {
        const auto stall = [](auto&) {
            for (const Stopwatch cpu(Stopwatch::thread_cpu); cpu.seconds() < 0.01;) {
            }
        };
        return std::make_unique<Faulty>(shape, stall, 1, batches);
    };
    const Results results =
        study("localities = perfect\nmatrix_size = 400\nblock_sizes = 4\nrepeats = 3\n"
              "time_budget = 0.001\n[runtime]\ngrain = 1",
              hooks);
    CHECK(results.cases.at(0).products_timed > 8);
}

TEST_CASE("threads that take turns to run a whole repeat alone are on one CPU") {
    Record record;
    for (const runtime::CpuId cpu : {0U, 1U, 0U}) {
        record.timings.push_back({{.products = 1, .task_seconds = {1.0}, .cpus = {cpu}}});
    }
    const Case what{Locality::peano, 4, 4, {4, Placement::spread, 2}};
    CHECK(summarise(what, record).on_one_cpu);
    record.timings[0].sample.cpus = record.timings[1].sample.cpus = {0, 1};
    CHECK(!summarise(what, record).on_one_cpu);
}

TEST_CASE("an excerpt is taken from where all threads are at work") {
    std::vector<runtime::TimedTask> tasks;
    for (size_t id = 0; id < 100; ++id) {
        tasks.push_back({id, id < 51 ? 0 : id % 2, 0, to_double(id), to_double(id) + 1.5});
    }
    const Excerpt excerpt = excerpt_of(tasks, 2, 4, [](runtime::TaskId) { return curve::Box{}; });
    CHECK(distinct(excerpt.tasks, &runtime::TimedTask::id) == std::vector<size_t>{50, 51, 52, 53});
    CHECK(excerpt.tasks.front().start == 0);
    CHECK(excerpt.least_tasks == 2);
}

TEST_CASE("any grain is verified in slices, on full and sparse matrices") {
    const Results results = study("localities = perfect, peano, none, rows, tiled, morton\nmatrix "
                                  "= full, cloud\nneighbours = 20\nmatrix_size = 200\n"
                                  "block_sizes = 3\ntime_budget = 0.001\n[runtime]\nplacement = "
                                  "spread\ngrain = 1, 10, 1000000");
    REQUIRE(results.cases.size() == 36);
    for (const Result& result : results.cases) {
        INFO(describe(result.what));
        CHECK(result.verified);
        CHECK(result.graph.tasks >= divide_up(result.products_total, result.what.variant.grain));
    }
}

TEST_CASE("under a budget, slices are timed three times and verified") {
    const Results results =
        study("localities = perfect, peano, temporal, none, dense, rows, tiled, morton\n"
              "matrix_size = 900\nblock_sizes = 3\ntime_budget = 0.001\n[runtime]\n"
              "placement = pinned, spread");
    REQUIRE(results.cases.size() == 16);
    for (const Result& result : results.cases) {
        CHECK(result.verified);
        CHECK(result.repeats == 3);
        CHECK(result.sliced());
        CHECK(result.events[runtime::Event::context_switches].has_value());
        CHECK((result.what.tile_blocks != 0) == (result.what.locality == Locality::tiled));
    }
}

constexpr const char* every_locality =
    "localities = perfect, peano, temporal, none, dense, rows, tiled, morton\n";

TEST_CASE("an untidy file is squared in every locality, and rated by the products that exist") {
    // 53 rows, which no block size divides, with the rows from 20 to 34 empty.
    test::Random random(41);
    std::vector<std::array<size_t, 2>> elements(150);
    std::string text = "%%MatrixMarket matrix coordinate real general\n53 53 150\n";
    for (auto& [row, col] : elements) {
        row = (35 + random.between(0, 37)) % 53;
        col = random.between(0, 52);
        text += fmt::format("{} {} {}\n", row + 1, col + 1, 1e200 * random.number());
    }
    test::Scratch folder;
    const Results results = study(fmt::format(
        "{}matrix = {}\nblock_sizes = 1, 4, 7, 60\nrepeats = 3\ntime_budget = 0\n"
        "[runtime]\nplacement = pinned, spread\n[memory]\nallocator = system, hugepage\n"
        "[cache_model]",
        every_locality, folder.write("m.mtx", text)));
    CHECK(results.status == Status::complete);
    REQUIRE(results.cases.size() == results.cases_planned);
    CHECK(distinct(results.cases, [](const Result& r) { return r.what.block_size; }) ==
          std::vector<size_t>{1, 4, 7});
    for (const Result& result : results.cases) {
        INFO(describe(result.what));
        const size_t b = result.what.block_size;
        const auto blocks = distinct(elements, [&](auto element) {
            return std::array{element[0] / b, element[1] / b};
        });
        size_t products = 0;
        for (const auto& left : blocks) {
            products += filtered(blocks, [&](auto right) { return right[0] == left[1]; }).size();
        }
        const double t =
            result.what.variant.threads == 1 ? result.cpu_seconds : result.wall_seconds;
        CHECK(result.verified);
        CHECK(result.what.matrix_size == 53);
        CHECK(result.what.fill ==
              to_double(blocks.size()) / to_double(divide_up(53, b) * divide_up(53, b)));
        CHECK(result.products_timed == (result.what.dense() ? 53 : products));
        CHECK(result.gflops.value * t * 1e9 ==
              doctest::Approx(to_double(2 * b * b * b * products)));
        CHECK(result.model_misses_per_product.has_value() != result.what.dense());
    }
}

TEST_CASE("slices of a cloud are verified, on one thread and on several") {
    const Results results =
        study(fmt::format("{}matrix = cloud\nneighbours = 100\nmatrix_size = 900\nblock_sizes = 3\n"
                          "time_budget = 0.001\n[runtime]\nplacement = pinned, spread",
                          every_locality));
    REQUIRE(results.cases.size() == 16);
    for (const Result& result : results.cases) {
        CHECK(result.verified);
        CHECK(result.sliced());
        CHECK(result.events[runtime::Event::page_faults].has_value());
    }
    REQUIRE(results.sketches.size() == 1);
    CHECK(results.sketches[0].shades.size() == 100);
}

TEST_CASE("the cases of a block size share their rounds, and those are spread over the run") {
    const Results results =
        study("localities = peano, none\nmatrix_size = 32\nblock_sizes = 4, 8\nrepeats = 9");
    const auto rounds = [&](size_t index) {
        return distinct(results.cases.at(index).timings, &Repeat::round);
    };
    CHECK(rounds(0) == std::vector<size_t>{1, 2, 3, 7, 8, 9, 13, 14, 15});
    CHECK(rounds(1) == rounds(0));
    CHECK(rounds(2) == std::vector<size_t>{4, 5, 6, 10, 11, 12, 16, 17, 18});
    CHECK(std::ranges::all_of(results.cases[0].timings,
                              [](const Repeat& r) { return r.reference_gflops > 0; }));
}

TEST_CASE("an interrupted study keeps the cases that finished") {
    std::atomic<bool> stop = false;
    Hooks hooks;
    hooks.on_results = [&](const Results& so_far) { stop = !so_far.cases.empty(); };
    const Results results =
        study("localities = peano, none\nmatrix_size = 32\nblock_sizes = 4, 8", hooks, stop);
    CHECK(results.status == Status::interrupted);
    REQUIRE(results.cases.size() == 2);
    CHECK(
        results.cases[0].speedup_percent.value() ==
        doctest::Approx(100 * (results.cases[0].gflops.value / results.cases[1].gflops.value - 1)));
}

TEST_CASE("a model cache that holds everything misses each line once, in any order") {
    const Results results =
        study("localities = perfect, peano, temporal, none, dense\nmatrix_size = 40\n"
              "block_sizes = 8\nrepeats = 1\n[cache_model]\nways = 128");
    const double lines_per_block = 8;
    CHECK(results.cases.at(0).model_misses_per_product == 3 * lines_per_block / 125);
    for (size_t blocked = 1; blocked <= 3; ++blocked) {
        CHECK(results.cases.at(blocked).model_misses_per_product == 3 * 25 * lines_per_block / 125);
    }
    CHECK(!results.cases.at(4).model_misses_per_product);
}

} // namespace
} // namespace peano::experiment
