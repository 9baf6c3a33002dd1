// peano-runtime CONFIG.ini
#include "study/measure/study.hpp"

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/file_names.hpp"
#include "cli/interrupt.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/io/output_file.hpp"
#include "study/report/reports.hpp"
#include "study/report/sections.hpp"
#include "study/results/run_folder.hpp"

namespace peano::cli {
namespace {

namespace fs = std::filesystem;
using namespace experiment;

constexpr const char* config_file = "config.ini";
constexpr const char* default_parent = "results";

std::string dry_run_text(const Config& config, const Schedule& schedule,
                         const runtime::MemoryLimit& limit) {
    const auto cells_of = [](const PlannedCase& planned) -> plot::Table::Row {
        return {planned.team.cpus.empty() ? "any" : format_ranges(planned.team.cpus),
                planned.what.dense() ? "" : std::to_string(planned.what.products()),
                format_bytes(planned.layout.footprint())};
    };
    const plot::Table table = report::case_table(
        report::mapped(schedule.cases, std::mem_fn(&PlannedCase::what)),
        {"CPUs", "products", "memory"}, report::mapped(schedule.cases, cells_of));
    const std::string protocol =
        config.time_budget == 0
            ? "of whole products"
            : fmt::format("or as many as suit a time budget of {} s", config.time_budget);
    return plot::paragraph(config.title) + to_text(without_empty_columns(table)) +
           fmt::format("{}, each with {} {}.\nPeak memory is about {}; {} is {}.\n",
                       count_of(schedule.cases.size(), "case"), count_of(config.repeats, "repeat"),
                       protocol, format_bytes(schedule.peak_bytes()), format_bytes(limit.bytes),
                       limit.source);
}

fs::path open_folder(const StudyOptions& options, const Config& config) {
    fs::path folder;
    if (options.out) {
        folder = *options.out;
        claim_folder(folder, config_file);
    } else {
        folder =
            claim_new_folder(default_parent, fs::path(options.config).stem().string(), config_file);
    }
    io::write_file(folder / config_file,
                   "; The settings of this run, ready to run again.\n\n" + to_ini(config));
    return folder;
}

/// It may go in the run's folder, which is not there yet.
void check_trace_path(const std::string& trace, const StudyOptions& options, const Config& config) {
    std::vector<std::string> taken = distinct(config.matrices, &MatrixSource::path);
    std::erase(taken, "");
    bool in_folder = false;
    if (options.out) {
        const fs::path folder(*options.out);
        for (const char* file :
             {config_file, "results.json", "results.csv", report::Page::file_name}) {
            taken.push_back(folder / file);
        }
        in_folder = absolute(folder / fs::path(trace).filename()).lexically_normal() ==
                    fs::absolute(trace).lexically_normal();
    }
    for (const std::string& path : taken) {
        require_distinct({{"--trace", trace}, {"a file of the study", path}});
    }
    if (!in_folder) {
        io::check_writable(trace);
    }
}

void save(const fs::path& folder, Results& results) {
    results.claims = report::judge_claims(results);
    save_results(folder, results);
}

} // namespace

ExitStatus study_command(const StudyOptions& options) {
    const LoadedConfig loaded = read_config(options.config, options.overrides);
    options.out ? require_unused_folder(*options.out) : require_writable_folder(default_parent);
    if (options.trace) {
        check_trace_path(*options.trace, options, loaded.config);
    }
    const auto topology = runtime::Topology::detect();
    const runtime::MemoryLimit limit = runtime::memory_limit();
    const Schedule schedule = make_schedule(loaded, topology, limit);
    if (options.dry_run) {
        for (const std::string& warning : schedule.warnings) {
            logger().warn("{}", warning);
        }
        print(dry_run_text(loaded.config, schedule, limit));
        return done;
    }
    if (!topology.is_this_machine()) {
        throw InputError("hwloc describes another machine, so threads cannot be placed; unset "
                         "HWLOC_SYNTHETIC and HWLOC_XMLFILE");
    }

    const std::atomic<bool>& stop = defer_interrupts();
    const fs::path folder = open_folder(options, loaded.config);
    logger().info("running {} with about {} of memory; saving to {}",
                  count_of(schedule.cases.size(), "case"), format_bytes(schedule.peak_bytes()),
                  folder.string());
    Hooks hooks;
    hooks.on_progress = [&](const experiment::Progress& progress) {
        const std::string stage = progress.pass > schedule.passes
                                      ? "extra rounds"
                                      : fmt::format("pass {}/{}", progress.pass, schedule.passes);
        show_progress(fmt::format("{}, about {} left: {}", stage,
                                  format_duration(progress.seconds_left),
                                  describe(*progress.current)));
    };
    hooks.on_results = [&](Results so_far) { save(folder, so_far); };
    std::string trace;
    if (options.trace) {
        hooks.on_trace = [&](std::string text) { trace = std::move(text); };
    }
    Results results = run_study(loaded.config, schedule, topology, stop, hooks);
    save(folder, results);
    const fs::path page = report::page_of(results).save(folder);

    for (const Result& result : results.cases) {
        if (!result.verified) {
            logger().error("the check of C failed for {}", describe(result.what));
        }
    }
    print(fmt::format("{}\nReport: {}\n", report::to_text(results), printable(page.string())));
    if (options.trace) {
        io::write_file(*options.trace, trace);
        logger().info("Wrote {}", *options.trace);
    }
    return results.status == Status::complete ? done
           : results.status == Status::failed ? failed
                                              : interrupted;
}

} // namespace peano::cli
