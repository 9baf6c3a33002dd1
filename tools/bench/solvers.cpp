// Purification against plain SP2 on other libraries, and as the
// system grows or is shuffled. Our time is that of the whole solver. The other libraries are spared
// its checks, its reordering and its decision when to stop.
#include "dbcsr_peer.hpp"
#include "eigen_peer.hpp"
#include "harness.hpp"
#include "support/models.hpp"
#include "workloads.hpp"

#include <cmath>

namespace peano::bench {
namespace {

using test::Crystal;
using test::System;

Contender solver(const Runtime& runtime, const Matrix& h, size_t occupied) {
    return warmed(
        [&runtime, h, occupied] { return seconds_of([&] { purify(runtime, h, occupied); }); });
}

std::string times(const std::vector<Timings>& t, size_t other = 1) {
    return fmt::format("{:.3g} s and {:.3g} s", median(t[0]), median(t[other]));
}

/// What a peer needs to do the same work.
struct Task {
    Task(const Runtime& engine, const Matrix& h, size_t count)
        : runtime(engine), occupied(count), exact(purify(runtime, h, occupied, {1e-12}).d) {
        const Interval spectrum = gershgorin_bounds(runtime, h);
        start = scale(runtime, 1 / (spectrum.low - spectrum.high),
                      shift_diagonal(runtime, h, -spectrum.high));
        const Density ours = purify(runtime, h, occupied);
        error = error_of(ours.d);
        // The peers take the steps that plain SP2 needs for half of that error.
        for (Matrix x = start; error_of(x) > std::max(error, 1e-7) / 2; ++steps) {
            const double sign = trace(runtime, x) > to_double(occupied) ? 1 : -1;
            multiply(runtime, x, x, x, {.alpha = sign, .beta = 1 - sign, .tolerance = 1e-9});
        }
        row_entries = to_double(ours.d.to_csr().values.size()) / to_double(h.rows());
    }

    [[nodiscard]] double error_of(const Matrix& d) const {
        const Matrix alike =
            Matrix::from_csr(runtime, exact.row_blocks(), exact.col_blocks(), d.to_csr());
        double largest = 0;
        for (const double difference : add(runtime, 1, alike, -1, exact).to_csr().values) {
            largest = std::max(largest, std::abs(difference));
        }
        return largest;
    }

    void require_accuracy(const Matrix& d) const {
        if (!(error_of(d) <= std::max(error, 1e-7))) {
            throw Error(fmt::format("a peer is off by {:.2g}, and this library by {:.2g}",
                                    error_of(d), error));
        }
    }

    Runtime runtime;
    size_t occupied;
    Matrix exact, start;
    size_t steps = 0;
    double error = 0;
    double row_entries = 0;
};

std::optional<Matrix> polyethylene(const Runtime& runtime) {
    const auto path = real_matrix("poly512_H");
    if (!path) {
        print_afterwards("poly512_H was left out: PEANO_DATA_DIR is not set.\n");
    }
    return path ? std::optional(read_matrix(runtime, *path)) : std::nullopt;
}

double purify_on_dbcsr(const Task& task, const Matrix& start, bool symmetric, double filter,
                       Matrix* result = nullptr) {
    auto x = std::make_unique<dbcsr::Sparse>(start, symmetric);
    const Stopwatch clock;
    auto next = std::make_unique<dbcsr::Sparse>(start.row_blocks(), start.col_blocks(), symmetric);
    for (size_t step = 0; step < task.steps; ++step) {
        next->multiply(*x, *x, {}, filter);
        if (x->trace() <= to_double(task.occupied)) {
            next->add(-1, 2, *x);
        }
        std::swap(x, next);
    }
    const double seconds = clock.seconds();
    if (result != nullptr) {
        *result = x->read_back(task.runtime);
    }
    return seconds;
}

// DBCSR gets the best of several block sizes, with and without its symmetric storage.
void against_dbcsr() {
    for (const size_t threads : {1U, 2U}) {
        const Runtime runtime({.threads = threads});
        const auto h = polyethylene(runtime);
        if (!h) {
            return;
        }
        const dbcsr::Session session(threads);
        use(dbcsr::Blas::xsmm);
        const Task task(runtime, *h, h->rows() / 2);
        std::vector<Contender> contenders{solver(runtime, *h, task.occupied)};
        std::vector<std::string> names{""};
        for (const size_t b : {12U, 24U, 32U}) {
            const BlockSizes sizes = uniform_blocks(h->rows(), b);
            const Matrix start = Matrix::from_csr(runtime, sizes, sizes, task.start.to_csr());
            for (const bool symmetric : {false, true}) {
                Matrix d;
                const double filter = dbcsr::filter_for(task.error, [&](double trial) {
                    purify_on_dbcsr(task, start, symmetric, trial, &d);
                    return task.error_of(d);
                });
                purify_on_dbcsr(task, start, symmetric, filter, &d);
                task.require_accuracy(d);
                contenders.push_back(warmed([&task, start, symmetric, filter] {
                    return purify_on_dbcsr(task, start, symmetric, filter);
                }));
                names.push_back(
                    fmt::format("{} blocks of {}", symmetric ? "symmetric" : "general", b));
            }
        }
        const auto t = interleave(contenders, 7);
        const auto best = static_cast<size_t>(
            std::ranges::min_element(t.begin() + 1, t.end(), {}, median) - t.begin());
        score("poly512_H / DBCSR, " + count_of(threads, "thread"), speed_ratio(t[0], t[best]),
              at_least(2),
              fmt::format("{}; {}; error {:.2g}", times(t, best), names[best], task.error));
    }
}

void against_eigen() {
    const Runtime runtime({.threads = 1});
    for (const auto& [name, crystal] :
         {std::pair("separate molecules", Crystal{.cells = {4000, 1, 1}, .piece = 8}),
          {"weakly coupled molecules", {.cells = {4000, 1, 1}, .hopping = 0.01}}}) {
        const System system = make_system(runtime, crystal);
        const Task task(runtime, system.h, system.occupied);
        const auto on_eigen = [&](double filter) {
            return eigen::purification(task.start, task.occupied, task.steps, filter);
        };
        const eigen::Work work =
            on_eigen(dbcsr::filter_for(std::max(task.error, 1e-7), [&](double filter) {
                return task.error_of(on_eigen(filter)(&runtime).result);
            }));
        task.require_accuracy(work(&runtime).result);
        const auto t = interleave(
            {solver(runtime, system.h, system.occupied), [&] { return work(nullptr).seconds; }}, 5);
        score(fmt::format("{} / Eigen", name), speed_ratio(t[0], t[1]), at_least(2),
              fmt::format("{}; {:.0f} entries per row", times(t), task.row_entries));
    }
}

void time_ratio(const std::string& what, const Crystal& one, const Crystal& other, double most,
                size_t rounds) {
    const Runtime runtime({.threads = 1});
    const System first = make_system(runtime, one);
    const System second = make_system(runtime, other);
    const auto t = interleave(
        {solver(runtime, first.h, first.occupied), solver(runtime, second.h, second.occupied)},
        rounds);
    score(what, speed_ratio(t[1], t[0]), at_most(most), times(t));
}

Crystal chain(size_t molecules, bool shuffled = false) {
    return {.cells = {molecules, 1, 1}, .hopping = 0.2, .shuffled = shuffled};
}

void scaling() {
    time_ratio("time, chain of 60000 / 6000 orbitals", chain(10'000), chain(1000), 13, 7);
    const auto peak = [](const char* molecules) {
        return to_double(run_process({own_program(), "--once", molecules}).peak_bytes);
    };
    score("memory, likewise", peak("10000") / peak("1000"), at_most(12));
}

void shuffling() {
    time_ratio("time, shuffled / ordered chain", chain(2500, true), chain(2500), 1.5, 7);
    time_ratio("time, shuffled / ordered lattice of 15288 orbitals",
               {.cells = {14, 14, 13}, .hopping = 0.02, .shuffled = true},
               {.cells = {14, 14, 13}, .hopping = 0.02}, 1.5, 3);
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    if (argc == 3 && argv[1] == std::string_view("--once")) {
        const peano::Runtime runtime;
        const System system = make_system(runtime, chain(std::stoul(argv[2])));
        purify(runtime, system.h, system.occupied);
        return 0;
    }
    return run_parts(argc, argv,
                     {{"scaling", scaling},
                      {"shuffling", shuffling},
                      {"eigen", against_eigen},
                      {"dbcsr", against_dbcsr}});
}
