#include "study/measure/study.hpp"

#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "study/measure/cache_model.hpp"
#include "study/measure/pacer.hpp"
#include "study/measure/record.hpp"

#include <cmath>

namespace peano::experiment {
namespace {

/// A workspace and the cases that work on it.
struct Bench {
    WorkspaceLayout layout;
    std::shared_ptr<memory::Allocator> allocator;
    std::unique_ptr<Workspace> workspace;
    std::vector<size_t> cases;
    std::optional<Checksum> checksum;
};

class Study {
public:
    Study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
          const std::atomic<bool>& stop, const Hooks& hooks)
        : config_(config), schedule_(schedule), topology_(topology), stop_(stop), hooks_(hooks),
          pacer_(config, schedule), records_(schedule.cases.size()) {
        results_.machine = describe_machine(topology);
        results_.config = config;
        results_.status = Status::running;
        const std::time_t now = std::time(nullptr);
        std::tm utc{};
        gmtime_r(&now, &utc);
        results_.started = format_time("%Y-%m-%dT%H:%M:%SZ", utc);
        results_.cases_planned = schedule.cases.size();
        for (const auto& warnings : {warnings_about(results_.machine), schedule.warnings}) {
            std::ranges::for_each(warnings, [&](const std::string& text) { warn(text); });
        }
    }

    Results run() {
        hooks_.on_results(results_);
        for (const Sitting& sitting : schedule_.sittings) {
            if (stop_ || results_.status == Status::failed) {
                break;
            }
            run(sitting);
            gather();
            hooks_.on_results(results_);
        }
        if (results_.status == Status::running) {
            results_.status = stop_ ? Status::interrupted : Status::complete;
        }
        if (config_.time_budget != 0 && pacer_.seconds_used() > 1.1 * config_.time_budget) {
            warn("the run took longer than its time budget, which is too short for setting up the "
                 "matrices and timing the fewest repeats");
        }
        return results_;
    }

private:
    void run(const Sitting& sitting) {
        const Stopwatch clock;
        report_progress(sitting.cases.front());
        logger().debug("setting up {} for {}, starting with {}", format_bytes(sitting.footprint()),
                       count_of(sitting.cases.size(), "case"),
                       describe(schedule_.cases[sitting.cases.front()].what));
        std::vector<Bench> benches = set_up(sitting);
        pacer_.set_up(sitting);
        for (const size_t index : sitting.cases) {
            warm_up(index);
        }
        pacer_.settle(sitting.cases);

        const Stopwatch measuring;
        take_turns(sitting.cases);
        for (const Bench& bench : benches) {
            model_cache(bench);
        }
        const double measuring_seconds = measuring.seconds();

        check(benches);
        for (const size_t index : sitting.cases) {
            records_[index].position = trials_.at(index).position();
            records_[index].route = trials_.at(index).route();
            cases_done_ +=
                ++records_[index].sittings_done == schedule_.cases[index].sittings ? 1U : 0U;
        }
        trials_.clear();
        pacer_.sitting_done(sitting, clock.seconds() - measuring_seconds);
    }

    std::vector<Bench> set_up(const Sitting& sitting) {
        std::vector<Bench> benches;
        for (const WorkspaceLayout& layout : sitting.layouts) {
            Bench& bench = benches.emplace_back();
            bench.layout = layout;
            bench.cases = filtered(sitting.cases, [&](size_t index) {
                return schedule_.cases[index].layout == layout;
            });
            const runtime::Team& team = schedule_.cases[bench.cases.front()].team;
            bench.allocator = memory::make_allocator(layout.matrix.allocator, topology_,
                                                     runtime::cpus_of(topology_, team));
            bench.workspace =
                std::make_unique<Workspace>(layout, bench.allocator, executor(team), config_.seed);
            if (const auto shortfall = bench.allocator->shortfall()) {
                warn(*shortfall);
            }
            for (const size_t index : bench.cases) {
                const PlannedCase& planned = schedule_.cases[index];
                trials_.try_emplace(index, planned.what,
                                    Trial::Setting{bench.workspace.get(), &executor(planned.team),
                                                   config_.seed, hooks_.make_kernel},
                                    records_[index].position);
            }
        }
        return benches;
    }

    /// Runs ever longer stretches until one is long enough to give the case's rate.
    void warm_up(size_t index) {
        constexpr double long_enough = 0.004;
        const size_t total = schedule_.cases[index].what.products();
        size_t products = 1;
        while (const auto sample = trials_.at(index).time(products, stop_)) {
            products = 3 * sample->products;
            if (sample->wall_seconds >= long_enough || sample->products >= total) {
                pacer_.measured(index, sample->wall_seconds * to_double(total) /
                                           to_double(sample->products));
                return;
            }
        }
    }

    /// One repeat of each case in turn, so that drift hits them alike. Every other round runs
    /// backwards, so that no case always follows the same neighbour.
    void take_turns(std::vector<size_t> cases) {
        while (!stop_) {
            std::erase_if(cases, [&](size_t index) { return !wants_repeat(index); });
            if (cases.empty()) {
                return;
            }
            for (const size_t index : cases) {
                report_progress(index);
                time_repeat(index);
            }
            std::ranges::reverse(cases);
        }
    }

    [[nodiscard]] bool wants_repeat(size_t index) const {
        const Record& record = records_[index];
        const size_t repeats = pacer_.protocol(index).repeats;
        const size_t due =
            divide_up(repeats * (record.sittings_done + 1), schedule_.cases[index].sittings);
        return record.samples.size() < (pacer_.out_of_time() ? std::min(due, fewest_repeats) : due);
    }

    void time_repeat(size_t index) {
        const PlannedCase& planned = schedule_.cases[index];
        const double total = to_double(planned.what.products());
        const auto products =
            static_cast<size_t>(std::ceil(pacer_.protocol(index).fraction * total));
        executor(planned.team).take_cpus_seen();
        std::optional<Sample> sample;
        runtime::Counts counts =
            executor(planned.team).count([&] { sample = trials_.at(index).time(products, stop_); });
        if (sample) {
            Record& record = records_[index];
            if (!record.samples.empty()) {
                counts += record.counts;
            }
            record.counts = counts;
            const auto cpus = executor(planned.team).take_cpus_seen();
            record.cpus.insert(cpus.begin(), cpus.end());
            record.samples.push_back(*sample);
            pacer_.measured(index, sample->wall_seconds * total / to_double(sample->products));
            pacer_.repeat_done(index);
        }
    }

    /// Cases with one order on one workspace have the same trace, and pool their time for it.
    void model_cache(const Bench& bench) {
        std::map<Locality, std::vector<size_t>> alike;
        for (const size_t index : bench.cases) {
            if (config_.cache_model && !schedule_.cases[index].what.dense() &&
                records_[index].sittings_done == 0) {
                alike[schedule_.cases[index].what.locality].push_back(index);
            }
        }
        for (const auto& [locality, cases] : alike) {
            double timed_seconds = 0;
            for (const size_t index : cases) {
                for (const Sample& sample : records_[index].samples) {
                    timed_seconds +=
                        sample.wall_seconds * to_double(schedule_.cases[index].sittings);
                }
            }
            constexpr double least_seconds = 0.02;
            const Case& what = schedule_.cases[cases.front()].what;
            const auto misses = model_misses(
                what, order_of(what, executor({}), config_.seed),
                bench.workspace->operands().front(), *config_.cache_model,
                stop_ ? 0 : std::max(least_seconds, Pacer::model_share * timed_seconds));
            for (const size_t index : cases) {
                records_[index].model_misses = misses;
            }
            if (!misses && !stop_) {
                warn("the cache model had too little time for some cases; raise time_budget");
            }
        }
    }

    /// The matrices are freed first, which leaves room for the tables of expected sums.
    void check(std::vector<Bench>& benches) {
        for (Bench& bench : benches) {
            bench.checksum = bench.workspace->collect();
            bench.workspace.reset();
            bench.allocator->trim();
        }
        std::map<size_t, ExpectedSums> sums; // by side, since a sitting has one block size
        for (const Bench& bench : benches) {
            const size_t side = bench.layout.side();
            const ExpectedSums& table =
                sums.try_emplace(side, Problem(side, config_.seed), bench.layout.matrix.block_size)
                    .first->second;
            Checksum expected = 0;
            for (const size_t index : bench.cases) {
                expected += trials_.at(index).expected(table);
            }
            for (const size_t index :
                 bench.checksum == expected ? std::vector<size_t>{} : bench.cases) {
                records_[index].check_failed = true;
                results_.status = Status::failed;
            }
        }
    }

    void gather() {
        results_.cases.clear();
        for (size_t index = 0; index < records_.size(); ++index) {
            const Record& record = records_[index];
            const size_t enough =
                record.check_failed ? 1 : std::min(fewest_repeats, config_.repeats);
            if (record.samples.size() >= enough) {
                results_.cases.push_back(summarise(schedule_.cases[index].what, record));
            }
        }
        add_speedups(results_.cases);
        results_.seconds = pacer_.seconds_used();
    }

    void report_progress(size_t index) {
        constexpr double interval = 0.1;
        if (pacer_.seconds_used() >= next_progress_) {
            hooks_.on_progress({&schedule_.cases[index].what, cases_done_, pacer_.seconds_used(),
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

    runtime::Executor& executor(const runtime::Team& team) {
        return executors_.try_emplace(team.cpus, topology_, team).first->second;
    }

    const Config& config_;
    const Schedule& schedule_;
    const runtime::Topology& topology_;
    const std::atomic<bool>& stop_;
    const Hooks& hooks_;
    Pacer pacer_;
    std::map<std::vector<runtime::CpuId>, runtime::Executor> executors_;
    std::vector<Record> records_;
    std::map<size_t, Trial> trials_; // of the sitting under way, by case
    Results results_;
    size_t cases_done_ = 0;
    double next_progress_ = 0;
};

} // namespace

Results run_study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
                  const std::atomic<bool>& stop, const Hooks& hooks) {
    return Study(config, schedule, topology, stop, hooks).run();
}

} // namespace peano::experiment
