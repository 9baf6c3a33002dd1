// What a study found. This is what results.json holds.
#pragma once

#include "core/runtime/task_log.hpp"
#include "study/measure/machine.hpp"
#include "study/measure/sketch.hpp"
#include "study/measure/statistics.hpp"
#include "study/settings/config.hpp"

namespace peano::experiment {

/// One repeat of a case.
struct Repeat {
    size_t round = 0; ///< Repeats of one run that have the same number were timed side by side.
    double gflops = 0;
    double reference_gflops = 0; ///< Of a small gemm after that round: the speed of the machine.
    std::optional<double> wall_gflops{}; ///< By the wall clock. Older results have none.
};

/// The task graph of one whole multiplication.
struct GraphFigures {
    size_t tasks = 0;        ///< 0 in older results, which have none of these figures.
    double task_seconds = 0; ///< The median.
    double work_seconds = 0; ///< In all tasks.
    double span_seconds = 0; ///< On the critical path.

    /// The most speed-up that it allows on this many cores.
    [[nodiscard]] double allowed_speedup(size_t cores) const {
        return std::min(to_double(cores), work_seconds / span_seconds);
    }
};

struct Result {
    Case what;
    Estimate gflops; ///< By CPU time on one thread, as in the paper, and else by the wall clock.
    double cpu_seconds = 0; ///< For one whole multiplication, like the next.
    double wall_seconds = 0;
    std::optional<double> speedup_percent;
    size_t repeats = 0;
    size_t products_timed = 0;
    size_t products_total = 0;
    bool verified = false;
    std::vector<runtime::CpuId> cpus;
    /// Whether it has several threads, but in half its repeats or more one CPU ran all the tasks.
    bool on_one_cpu = false;
    std::string route;
    std::optional<double> model_misses_per_product;
    runtime::Counts events;            ///< The system's per second, and the hardware's per product.
    std::vector<Repeat> timings;       ///< By ascending round. Older results have none.
    std::optional<double> peak_gflops; ///< For dense: of its cores, for multiply-adds on registers.
    GraphFigures graph;
    /// The CPU time that the threads got while they had work, over that wall time.
    std::optional<double> core_share;
    std::optional<double> parallel_speedup;
    std::vector<runtime::TimedTask> timeline; ///< A few cases have some of their tasks, by start.

    [[nodiscard]] bool sliced() const { return products_timed < products_total; }

    /// The time in tasks, over threads times wall time.
    [[nodiscard]] std::optional<double> busy_share() const {
        return graph.tasks != 0 ? std::optional(graph.work_seconds /
                                                (to_double(what.variant.threads) * wall_seconds))
                                : std::nullopt;
    }
};

/// The same case, with all its rates by the wall clock. CPU time leaves out the wait for a core, so
/// it cannot compare placements or thread counts.
Result by_wall_clock(Result result);

enum class Verdict { holds, holds_in_part, does_not_hold, not_tested };

constexpr auto names_of(Verdict /*unused*/) {
    return name_list("holds", "holds in part", "does not hold", "not tested");
}

/// A ratio of rates, at one block size and fill.
struct RatioPoint {
    size_t block_size = 0;
    double fill = 1;
    Estimate ratio;
};

/// One of the paper's claims, or a question about the fill, judged on one matrix of a run.
struct Claim {
    size_t id = 0;
    std::string statement;
    Verdict verdict = Verdict::not_tested;
    std::string measure{}; ///< What `measured` is.
    std::optional<double> measured{};
    std::vector<size_t> holds_at{};   ///< Block sizes, like the next two.
    std::vector<size_t> fails_at{};   ///< At some fill, if there are several.
    std::vector<size_t> unclear_at{}; ///< Too noisy, or with too few repeats, to tell.
    std::string finding{};            ///< All of that in a sentence or two.
    std::string matrix = "full";
    std::optional<double> measured_low{}; ///< With the next, the interval of `measured`.
    std::optional<double> measured_high{};
    std::vector<RatioPoint> ratios{}; ///< All that were weighed.
};

/// A run that was killed stays `running`.
enum class Status { running, complete, interrupted, failed };

constexpr auto names_of(Status /*unused*/) {
    return name_list("running", "complete", "interrupted", "failed");
}

struct Results {
    Machine machine;
    Config config;
    std::vector<Result> cases;
    std::vector<Claim> claims;
    std::vector<Sketch> sketches;
    std::vector<std::string> warnings;
    Status status = Status::complete;
    std::string started; ///< ISO 8601, in UTC.
    double seconds = 0;
    size_t cases_planned = 0;
};

/// For each case, the one that differs from it only in having the fewest threads, which may be the
/// case itself. Of several on one thread, spread comes before pinned, and that before unpinned. It
/// is null where a check failed.
std::vector<const Result*> on_fewest_threads(const std::vector<Result>& cases);

/// Sets each case's speedup over the same case on one thread, and each blocked case's over the
/// `none` case that differs from it in nothing else.
void add_speedups(std::vector<Result>& cases);

} // namespace peano::experiment
