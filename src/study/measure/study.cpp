#include "study/measure/study.hpp"

#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "study/measure/budget.hpp"
#include "study/measure/cache_model.hpp"
#include "study/measure/open_batch.hpp"
#include "study/measure/pacer.hpp"
#include "study/measure/ratios.hpp"
#include "study/measure/reference_gemm.hpp"

#include <cmath>

namespace peano::experiment {
namespace {

/// Extra rounds stop when a case has had this many times the repeats that were asked for.
constexpr size_t most_repeats_factor = 4;

/// A whole product that is quicker than this is run once before each timing. Otherwise its time
/// would depend on what the case before it has left in the caches.
constexpr double primed_below_seconds = 0.02;

/// The stretch that gives a case's first pace, in seconds on each thread.
constexpr double warm_up_seconds = 0.004;

/// A slice that took fewer seconds on each thread is timed again with more products, since the
/// fixed cost of a run of the graph, up to some tens of microseconds, would show in its rate.
constexpr double least_slice_seconds = 0.001;

/// Of each sparse matrix, at the middle block size: the file, or a thin cloud and a thicker one.
std::vector<Sketch> sketches_of(const Config& config, const Schedule& schedule,
                                const runtime::Topology& topology) {
    const auto block_size = [](const PlannedCase& planned) { return planned.what.block_size; };
    std::vector<Sketch> sketches;
    for (const MatrixSource& source : config.matrices) {
        auto cases = filtered(schedule.cases, [&](const PlannedCase& planned) {
            return planned.sparse && planned.what.variant.matrix == source;
        });
        if (cases.empty()) {
            continue;
        }
        const std::vector<size_t> sizes = distinct(cases, block_size);
        std::erase_if(cases, [&](const PlannedCase& planned) {
            return block_size(planned) != sizes[(sizes.size() - 1) / 2];
        });
        const auto inputs = distinct(cases, &PlannedCase::sparse);
        for (const size_t at : std::set{inputs.size() / 4, inputs.size() * 2 / 3}) {
            const Case& what = std::ranges::find(cases, inputs[at], &PlannedCase::sparse)->what;
            sketches.push_back(sketch_of(*inputs[at], topology));
            sketches.back().matrix = describe_matrix(what.variant, what.matrix_size);
        }
    }
    return sketches;
}

/// Of the cases on the most threads, if those are several, the middle one of each locality.
std::vector<const PlannedCase*> cases_with_timeline(const Schedule& schedule) {
    std::map<Locality, std::vector<const PlannedCase*>> candidates;
    size_t threads = 2;
    for (const PlannedCase& planned : schedule.cases) {
        if (planned.team.threads > threads) {
            threads = planned.team.threads;
            candidates.clear();
        }
        if (planned.team.threads == threads) {
            candidates[planned.what.locality].push_back(&planned);
        }
    }
    return distinct(candidates, [](const auto& own) { return own.second[own.second.size() / 2]; });
}

/// The excerpts lie end to end, each in a stage with the name of its case.
std::string trace_of(const Schedule& schedule, const std::vector<Record>& records) {
    std::vector<std::string> names(records.size()); // The trace only refers to them.
    runtime::Trace trace;
    double seconds = 0;
    for (size_t index = 0; index < records.size(); ++index) {
        Excerpt excerpt = records[index].excerpt;
        if (excerpt.tasks.empty()) {
            continue;
        }
        const double origin = seconds;
        trace.begin_stage(names[index] = describe(schedule.cases[index].what), origin);
        for (runtime::TimedTask& task : excerpt.tasks) {
            task.start += origin;
            task.end += origin;
            seconds = std::max(seconds, task.end);
        }
        trace.add(excerpt.tasks, [&](runtime::TaskId task) { return excerpt.boxes.at(task); });
    }
    const runtime::TraceTotals totals = trace.finish(seconds);
    return runtime::trace_file(trace.events(0), totals);
}

class Study {
public:
    Study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
          const std::atomic<bool>& stop, const Hooks& hooks)
        : config_(config), schedule_(schedule), stop_(stop), hooks_(hooks),
          pacer_(config, schedule), executors_(topology), records_(schedule.cases.size()),
          with_timeline_(cases_with_timeline(schedule)) {
        results_.machine = describe_machine(topology);
        results_.config = config;
        results_.status = Status::running;
        const std::time_t now = std::time(nullptr);
        std::tm utc{};
        gmtime_r(&now, &utc);
        results_.started = format_time("%Y-%m-%dT%H:%M:%SZ", utc);
        results_.cases_planned = schedule.cases.size();
        results_.sketches = sketches_of(config, schedule, topology);
        for (const auto& warnings : {warnings_about(results_.machine), schedule.warnings}) {
            std::ranges::for_each(warnings, [&](const std::string& text) { warn(text); });
        }
    }

    Results run() {
        hooks_.on_results(results_);
        for (pass_ = 1; pass_ <= schedule_.passes; ++pass_) {
            for (size_t batch = 0; batch < schedule_.batches.size() && goes_on(); ++batch) {
                make_pass(batch);
            }
        }
        make_extra_rounds();
        if (results_.status == Status::running) {
            results_.status = stop_ ? Status::interrupted : Status::complete;
        }
        if (config_.time_budget != 0 && pacer_.seconds_used() > 1.1 * config_.time_budget) {
            warn("the run took longer than its time budget, which is too short for setting up the "
                 "matrices and timing the fewest repeats");
        }
        if (hooks_.on_trace) {
            hooks_.on_trace(trace_of(schedule_, records_));
        }
        return results_;
    }

private:
    /// How many repeats a case should have when a batch ends.
    using Due = std::function<size_t(size_t index)>;

    [[nodiscard]] bool goes_on() const { return !stop_ && results_.status != Status::failed; }
    [[nodiscard]] size_t repeats_of(size_t index) const { return records_[index].timings.size(); }

    void make_pass(size_t batch) {
        const Due due = [&](size_t index) {
            const size_t repeats = pacer_.protocol(index).repeats;
            const size_t fewest = std::min(repeats, fewest_repeats);
            return pacer_.out_of_time()
                       ? fewest
                       : std::max(fewest, divide_up(repeats * pass_, schedule_.passes));
        };
        const std::vector<size_t>& cases = schedule_.batches[batch].cases;
        pacer_.begin(batch);
        if (pass_ == 1 || std::ranges::any_of(cases, [&](size_t index) {
                return repeats_of(index) < due(index);
            })) {
            visit(batch, cases, due);
        }
    }

    void make_extra_rounds() {
        ExtraRounds extra(schedule_);
        const auto allowance = [&](size_t batch, const std::vector<size_t>& cases) {
            return extra_rounds_allowed(batch, cases);
        };
        while (goes_on()) {
            // After the last pass every case has a result, so they are numbered as in the schedule.
            const auto next = extra.next(doubts_about(results_.cases), allowance);
            if (!next) {
                return;
            }
            const size_t last_round = round_ + next->rounds;
            visit(next->batch, next->cases, [&](size_t index) {
                return repeats_of(index) + (round_ < last_round && !pacer_.out_of_time() ? 1 : 0);
            });
        }
    }

    /// Cases that have had the paper's whole protocol are done, however noisy.
    [[nodiscard]] size_t extra_rounds_allowed(size_t batch,
                                              const std::vector<size_t>& cases) const {
        if (std::ranges::none_of(cases, [&](size_t index) { return pacer_.was_cut(index); })) {
            return 0;
        }
        const size_t most = most_repeats_factor * config_.repeats;
        const size_t done = repeats_of(
            std::ranges::max(cases, {}, [&](size_t index) { return repeats_of(index); }));
        // No more than in a pass, or one moment of the run would outweigh the others.
        const size_t in_one_visit = std::max(fewest_repeats, config_.repeats / schedule_.passes);
        return std::min(
            {in_one_visit, most - std::min(most, done), pacer_.rounds_affordable(batch, cases)});
    }

    /// Sets up some `cases` of a batch, times them until each has its due, and checks them.
    void visit(size_t batch, const std::vector<size_t>& cases, const Due& due) {
        const Stopwatch clock;
        const Batch part = schedule_.batch_of(cases);
        report_progress(cases.front());
        logger().debug("setting up {} for {}, starting with {}", format_bytes(part.footprint()),
                       count_of(cases.size(), "case"),
                       describe(schedule_.cases[cases.front()].what));
        OpenBatch open(part, schedule_, records_, executors_, config_.seed, hooks_.make_kernel);
        for (const OpenBatch::Bench& bench : open.benches()) {
            if (const auto shortfall = bench.allocator->shortfall()) {
                warn(*shortfall);
            }
        }
        for (const size_t index : cases) {
            time_stretch(index, open.trial(index), 1, warm_up_seconds);
            open.trial(index).take_excerpt(); // A warm-up is no repeat.
        }
        pacer_.settle(cases);

        const Stopwatch measuring;
        take_turns(open, cases, due);
        if (config_.cache_model && pass_ == 1) {
            model_cache(open);
        }
        const double measuring_seconds = measuring.seconds();

        for (const size_t index : open.check()) {
            records_[index].check_failed = true;
            results_.status = Status::failed;
        }
        for (const size_t index : cases) {
            records_[index].position = open.trial(index).position();
            records_[index].route = open.trial(index).route();
            records_[index].shape = open.trial(index).shape();
            if (Excerpt excerpt = open.trial(index).take_excerpt();
                !excerpt.tasks.empty() &&
                excerpt.least_tasks >= records_[index].excerpt.least_tasks) {
                records_[index].excerpt = std::move(excerpt);
            }
        }
        gather();
        hooks_.on_results(results_);
        pacer_.batch_done(batch, clock.seconds() - measuring_seconds);
    }

    /// Times ever longer stretches, from `products` up, until one is the whole product or takes
    /// `least_seconds` on each thread. That one is returned, and gives the case's pace.
    std::optional<Sample> time_stretch(size_t index, Trial& trial, size_t products,
                                       double least_seconds, double seconds_spent = 0) {
        const Case& what = schedule_.cases[index].what;
        for (;;) {
            const Stopwatch clock; // It includes the planning of the windows.
            std::optional<Sample> sample = trial.time(products, stop_);
            if (!sample) {
                return sample;
            }
            // By CPU time, since one product that the system interrupts would give a pace far off.
            if (sample->cpu_seconds >= least_seconds * to_double(what.variant.threads) ||
                sample->products >= what.products()) {
                const double stretches = to_double(what.products()) / to_double(sample->products);
                records_[index].whole_seconds = sample->wall_seconds * stretches;
                pacer_.measured(index, (seconds_spent + clock.seconds()) * stretches);
                return sample;
            }
            products = 3 * sample->products;
        }
    }

    /// One repeat of each case in turn, so that drift hits them alike. Every other round runs
    /// backwards, so that no case always follows the same neighbour.
    void take_turns(OpenBatch& open, std::vector<size_t> cases, const Due& due) {
        while (!stop_) {
            std::erase_if(cases, [&](size_t index) { return repeats_of(index) >= due(index); });
            if (cases.empty()) {
                return;
            }
            ++round_;
            for (const size_t index : cases) {
                report_progress(index);
                time_repeat(index, open.trial(index));
            }
            note_speed_of_machine(cases);
            std::ranges::reverse(cases);
        }
    }

    void note_speed_of_machine(const std::vector<size_t>& cases) {
        const double gflops = reference_.gflops(executors_[schedule_.cases[cases.front()].team]);
        for (const size_t index : cases) {
            if (auto& timings = records_[index].timings;
                !timings.empty() && timings.back().round == round_) {
                timings.back().reference_gflops = gflops;
            }
        }
    }

    void time_repeat(size_t index, Trial& trial) {
        const PlannedCase& planned = schedule_.cases[index];
        runtime::Executor& executor = executors_[planned.team];
        Record& record = records_[index];
        const size_t total = planned.what.products();
        const auto products =
            static_cast<size_t>(std::ceil(pacer_.protocol(index).fraction * to_double(total)));
        const Stopwatch clock;
        trial.move_to_slice(record.timings.size());
        if (products == total && record.whole_seconds < primed_below_seconds) {
            trial.time(total, stop_);
        }
        if (const auto sample =
                time_stretch(index, trial, products, least_slice_seconds, clock.seconds())) {
            record.timings.push_back({*sample, round_});
            pacer_.repeat_done(index);
            if (constexpr size_t enough = 100;
                planned.what.dense() && record.peaks.size() < enough) {
                record.peaks.push_back(measure_peak(executor));
            }
        }
    }

    void model_cache(OpenBatch& open) {
        for (const OpenBatch::Bench& bench : open.benches()) {
            // Cases with one order on one workspace have the same trace.
            std::map<Locality, std::vector<size_t>> alike;
            for (const size_t index : bench.cases) {
                alike[schedule_.cases[index].what.locality].push_back(index);
            }
            alike.erase(Locality::dense);
            for (const auto& [locality, cases] : alike) {
                model_cache(cases, open.trial(cases.front()).order(),
                            bench.workspace->operands().front());
            }
        }
    }

    /// The cases pool their time for it.
    void model_cache(const std::vector<size_t>& cases, const BlockedProduct& order,
                     const Operands& operands) {
        double timed_seconds = 0;
        for (const size_t index : cases) {
            timed_seconds += total_of(records_[index]).wall_seconds * to_double(schedule_.passes);
        }
        constexpr double least_seconds = 0.02;
        const auto misses =
            model_misses(schedule_.cases[cases.front()].what, order, executors_[{}], operands,
                         *config_.cache_model,
                         stop_ ? 0 : std::max(least_seconds, Pacer::model_share * timed_seconds));
        for (const size_t index : cases) {
            records_[index].model_misses = misses;
        }
        if (!misses && !stop_) {
            warn("the cache model had too little time for some cases; raise time_budget");
        }
    }

    void gather() {
        results_.cases.clear();
        for (const PlannedCase& planned : schedule_.cases) {
            const Record& record = records_[planned.timed_as];
            const size_t enough =
                record.check_failed ? 1 : std::min(fewest_repeats, config_.repeats);
            if (record.timings.size() >= enough) {
                results_.cases.push_back(summarise(planned.what, record));
                if (contains(with_timeline_, &planned)) {
                    results_.cases.back().timeline = record.excerpt.tasks;
                }
            }
        }
        add_speedups(results_.cases);
        results_.seconds = pacer_.seconds_used();
    }

    void report_progress(size_t index) {
        constexpr double interval = 0.1;
        if (pacer_.seconds_used() >= next_progress_) {
            hooks_.on_progress({&schedule_.cases[index].what, pass_, pacer_.seconds_used(),
                                pacer_.seconds_left()});
            next_progress_ = pacer_.seconds_used() + interval;
        }
    }

    void warn(const std::string& text) {
        if (!contains(results_.warnings, text)) {
            results_.warnings.push_back(text);
            logger().warn("{}", text);
        }
    }

    const Config& config_;
    const Schedule& schedule_;
    const std::atomic<bool>& stop_;
    const Hooks& hooks_;
    Pacer pacer_;
    Executors executors_;
    ReferenceGemm reference_;
    std::vector<Record> records_;
    std::vector<const PlannedCase*> with_timeline_;
    Results results_;
    size_t pass_ = 1;
    size_t round_ = 0;
    double next_progress_ = 0;
};

} // namespace

Results run_study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
                  const std::atomic<bool>& stop, const Hooks& hooks) {
    return Study(config, schedule, topology, stop, hooks).run();
}

} // namespace peano::experiment
