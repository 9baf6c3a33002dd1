#include "study/report/rates.hpp"

#include "core/base/lists.hpp"
#include "study/report/advice.hpp"

#include <set>

namespace peano::report {
namespace {

/// The gravest of those that `method_notes` explains.
std::string mark_of(const Result& result) {
    return result.on_one_cpu          ? "!"
           : result.gflops.is_range   ? "\u2020"
           : result.gflops.unstable() ? "*"
                                      : "";
}

std::string rate_cell(const Result* result) {
    if (result == nullptr) {
        return "";
    }
    if (!result->verified) {
        return "WRONG";
    }
    const std::string spread = fmt::format("\u00b1{:.0f}%", 100 * result->gflops.spread());
    return fmt::format("{} {:<5}", known_digits(result->gflops),
                       (result->repeats == 1 ? "" : spread) + mark_of(*result));
}

std::string speedup_cell(const Group& group, Locality locality, size_t b) {
    const auto ratio = group.ratio(locality, Locality::none, b);
    if (!ratio) {
        return "";
    }
    const std::string gain =
        known_digits(100 * (ratio->value - 1), experiment::scaled(*ratio, 100));
    return fmt::format("{:+.0f}%", to_number<double>(gain).value());
}

std::string time_cell(const Result* result) {
    return result != nullptr && result->verified
               ? known_digits(experiment::scaled(seconds_of(*result), 1e3))
               : "";
}

std::string miss_cell(const Result* result) {
    return result != nullptr && result->model_misses_per_product
               ? format_misses(*result->model_misses_per_product)
               : "";
}

/// A row for each block size and fill that has some cell. Names are padded to `width`.
Table sweep_table(const Sweep& sweep, const std::vector<Locality>& localities,
                  std::string (*cell)(const Result*), size_t width = 0) {
    const bool sparse = sweep.front().variant.matrix.sparse();
    Table table{sparse ? Table::Row{"b", "blocks/row", "fill"} : Table::Row{"b"}, {}, 0};
    for (const Locality locality : localities) {
        table.header.push_back(fmt::format("{:<{}}", name(locality), width));
    }
    for (const size_t b : block_sizes_of(sweep)) {
        for (const Group& group : sweep) {
            Table::Row row;
            for (const Locality locality : localities) {
                row.push_back(cell(group.find(locality, b)));
            }
            if (join(row, "").empty()) {
                continue;
            }
            if (const experiment::Case& what = group.case_at(b); sparse) {
                const double in_a_row = what.fill * to_double(divide_up(what.matrix_size, b));
                row.insert(row.begin(), {fmt::format("{:.{}f}", in_a_row, in_a_row < 9.95 ? 1 : 0),
                                         percent(what.fill)});
            }
            row.insert(row.begin(), std::to_string(b));
            table.rows.push_back(row);
        }
    }
    return table;
}

std::vector<Locality> localities_of(const Sweep& sweep) {
    const Group all = pooled({sweep}).front();
    std::vector<Locality> localities = all.blocked_localities();
    if (std::ranges::any_of(all.cases, [](const Result& r) { return r.what.dense(); })) {
        localities.push_back(Locality::dense);
    }
    return localities;
}

size_t count_cases(const Results& results, bool (*test)(const Result&)) {
    return static_cast<size_t>(std::ranges::count_if(results.cases, test));
}

std::string protocol_note(const Results& results) {
    const auto [fewest, most] = std::ranges::minmax(results.cases, {}, &Result::repeats);
    const size_t sliced = count_cases(results, [](const Result& r) { return r.sliced(); });
    const std::string repeats = fewest.repeats == most.repeats
                                    ? count_of(most.repeats, "repeat")
                                    : fmt::format("{} to {} repeats", fewest.repeats, most.repeats);
    const bool fewer = fewest.repeats < results.config.repeats;
    if (results.config.time_budget == 0 || (sliced == 0 && !fewer)) {
        return fmt::format("Each case had {} of the whole product.", repeats);
    }
    return fmt::format(
        "To fit the time budget of {} s, {} of {} were timed in slices and scaled up. "
        "Each had {}{}. Set time_budget = 0 for the paper's full protocol.",
        results.config.time_budget, sliced, count_of(results.cases.size(), "case"), repeats,
        most.repeats > results.config.repeats ? ", with the most where a ratio was in doubt"
        : fewer ? fmt::format(" of the {} asked for", results.config.repeats)
                : "");
}

Table full_rate_table(const Sweep& sweep) {
    const std::vector<Locality> blocked = pooled({sweep}).front().blocked_localities();
    // With rival orders, there is no room for speedups.
    const auto ordered = filtered(blocked, [&](Locality locality) {
        return (locality == Locality::peano || locality == Locality::temporal) &&
               blocked.back() == Locality::none;
    });
    const bool grains =
        distinct(sweep, [](const Group& group) { return group.variant.grain; }).size() > 1;
    Table table{{"b", "N"}, {}, 0};
    const auto row_of = [&](Table::Row row, const std::string& grain) {
        row.insert(row.end(), grains ? 1 : 0, grain);
        return row;
    };
    table.header = row_of(table.header, "grain");
    for (const Locality locality : blocked) {
        table.header.push_back(fmt::format("{:<10}", name(locality)));
    }
    for (const Locality locality : ordered) {
        table.header.push_back(
            fmt::format("{}{}", locality == ordered.front() ? "speedup: " : "", name(locality)));
    }
    for (const size_t b : block_sizes_of(sweep)) {
        for (const Group& group :
             filtered(sweep, [&](const Group& g) { return contains(g.block_sizes(), b); })) {
            Table::Row& row = table.rows.emplace_back(
                row_of({std::to_string(b), std::to_string(group.case_at(b).matrix_size)},
                       grain_cell(group.variant)));
            for (const Locality locality : blocked) {
                row.push_back(rate_cell(group.find(locality, b)));
            }
            for (const Locality locality : ordered) {
                row.push_back(speedup_cell(group, locality, b));
            }
        }
    }
    for (const Group& group : sweep) {
        if (const Result* dense = group.find(Locality::dense)) {
            Table::Row row = row_of({"dense", std::to_string(dense->what.matrix_size)}, "");
            row.push_back(rate_cell(dense));
            add_once(table.rows, row);
        }
    }
    return table;
}

std::string describe_status(const Results& results) {
    const auto how = results.status == experiment::Status::failed ? "was stopped by a failed check"
                     : results.status == experiment::Status::running ? "did not get to its end"
                                                                     : "was interrupted";
    if (results.cases.size() == results.cases_planned &&
        results.status != experiment::Status::failed) {
        return fmt::format("This run {}: it has all its cases, but not all their repeats.", how);
    }
    return fmt::format("This run {}: it has {} of its {}.", how, results.cases.size(),
                       count_of(results.cases_planned, "case"));
}

/// "pinned got 52%", for each team whose cases got too little of their cores.
std::vector<std::string> starved_teams(const Results& results) {
    constexpr double enough = 0.9;
    const auto team_of = [](const Result& result) { return describe_team(result.what.variant); };
    std::vector<std::string> starved;
    for (const std::string& team : distinct(results.cases, team_of)) {
        const auto share = mean_over_time(
            filtered(results.cases, [&](const Result& r) { return team_of(r) == team; }),
            [](const Result& result) { return result.core_share; });
        if (share && *share < enough) {
            starved.push_back(fmt::format("{} got {:.0f}%", team, std::floor(100 * *share)));
        }
    }
    return starved;
}

} // namespace

Table rate_table(const Sweep& sweep) {
    return sweep.front().variant.matrix.sparse()
               ? sweep_table(sweep, localities_of(sweep), rate_cell, 10)
               : full_rate_table(sweep);
}

Table time_table(const Sweep& sweep) {
    return sweep_table(sweep, localities_of(sweep), time_cell);
}

Table miss_table(const Sweep& sweep) {
    return sweep_table(sweep, pooled({sweep}).front().blocked_localities(), miss_cell);
}

Table case_table(const Results& results) {
    Table table{{"locality", "placement", "allocator", "kernel", "check", "b", "N", "threads",
                 "grain", "CPUs", "GFLOP/s", interval_words(results.cases), "CPU s", "wall s",
                 "repeats", "timed", "model misses"},
                {},
                5};
    const bool sparse = count_cases(results, [](const Result& r) { return r.what.sparse(); }) != 0;
    if (sparse) {
        table.header.insert(table.header.end(), {"fill", "matrix"});
    }
    for (const Result& result : results.cases) {
        const experiment::Case& what = result.what;
        const Variant& variant = what.variant;
        const Estimate& rate = result.gflops;
        const auto as_known = [&](double seconds) {
            return known_digits(experiment::scaled(rate, seconds / rate.value));
        };
        table.rows.push_back(
            {std::string(name(what.locality)), std::string(name(variant.placement)),
             std::string(name(variant.allocator)), std::string(name(variant.kernel)),
             result.verified ? "passed" : "FAILED", block_size_cell(what),
             std::to_string(what.matrix_size), std::to_string(variant.threads),
             what.dense() ? "" : grain_cell(variant), format_ranges(result.cpus),
             known_digits(rate),
             fmt::format("{}\u2013{}{}", known_digits(rate.low, rate),
                         known_digits(rate.high, rate), mark_of(result)),
             as_known(result.cpu_seconds), as_known(result.wall_seconds),
             std::to_string(result.repeats),
             percent(to_double(result.products_timed) / to_double(result.products_total)),
             miss_cell(&result)});
        if (sparse) {
            table.rows.back().push_back(percent(what.fill));
            table.rows.back().push_back(variant.matrix.label());
        }
    }
    return table;
}

std::string heading_of(const Sweep& sweep) {
    const Group all = pooled({sweep}).front();
    std::set<size_t> cpus;
    for (const Result& result : all.cases) {
        cpus.insert(result.cpus.begin(), result.cpus.end());
    }
    return fmt::format("{}; ran on CPU{} {}; by {}", facets_of(sweep), cpus.size() == 1 ? "" : "s",
                       format_ranges(std::vector(cpus.begin(), cpus.end())),
                       all.variant.threads == 1 ? "CPU time" : "the wall clock");
}

std::string describe(const experiment::CacheGeometry& cache) {
    return fmt::format("{}, {}, {}-byte lines", format_bytes(cache.size),
                       count_of(cache.ways, "way"), cache.line);
}

std::vector<std::string> method_notes(const Results& results) {
    if (results.cases.empty()) {
        return {};
    }
    const size_t sparse = count_cases(results, [](const Result& r) { return r.what.sparse(); });
    const char* const paper = "(2N\u00b3 + 4N\u00b2)/t";
    const char* const useful = "2b\u00b3/t for each block product that exists, also for dense";
    const std::string rates =
        sparse == 0 ? paper
        : sparse == results.cases.size()
            ? useful
            : fmt::format("{} on full matrices, and on sparse ones {}", paper, useful);
    // Only the table of a full matrix has them.
    const bool speedups =
        count_cases(results, [](const Result& r) {
            return !r.what.sparse() && r.speedup_percent && r.what.locality != Locality::none;
        }) != 0;
    const std::string interval = interval_words(results.cases);
    std::vector<std::string> notes{
        fmt::format(
            "Rates are {}, with CPU time on one thread and wall time on several: the median "
            "\u00b1 half the {}.{}",
            rates, interval, speedups ? " Speedups are over none: +100% is twice as fast." : ""),
        protocol_note(results)};
    if (!results.cases.front().timings.empty()) {
        notes.push_back(
            fmt::format("Ratios are taken round by round, so they differ a little from the "
                        "quotients of the rates. The {} is in brackets.",
                        interval));
    }
    if (distinct(results.cases, [](const Result& r) {
            return describe_team(r.what.variant);
        }).size() > 1) {
        notes.emplace_back(
            "Ratios between placements or thread counts have wall time on both sides.");
    }
    const auto explain = [&](const std::string& mark, std::string_view noun,
                             const std::string& meaning) {
        if (const size_t marked = filtered(results.cases, [&](const Result& r) {
                                      return mark_of(r) == mark;
                                  }).size()) {
            notes.push_back(fmt::format("{} marks {}{}.", mark, count_of(marked, noun), meaning));
        }
    };
    explain("*", "unstable case", ", with an interval wider than \u00b15%");
    explain(
        "\u2020", "case",
        fmt::format(" with under {} repeats. Those give only a range, and no confidence interval, "
                    "so they never count as faster or slower",
                    experiment::fewest_for_an_interval));
    explain("!", "case", " of several threads whose tasks all ran on one CPU");
    const size_t wrong = count_cases(results, [](const Result& r) { return !r.verified; });
    notes.push_back(wrong == 0 ? "Every case was verified: its C has exactly the expected checksum."
                               : fmt::format("{} FAILED the check of C.", count_of(wrong, "case")));
    return notes;
}

std::string describe_routes(const Results& results) {
    const auto size_of = [](const Result& r) { return r.what.dense() ? 0 : r.what.block_size; };
    std::set<size_t> all;
    for (const Result& result : results.cases) {
        all.insert(size_of(result));
    }
    std::vector<std::string> parts;
    for (const std::string& route : distinct(results.cases, &Result::route)) {
        std::set<size_t> sizes;
        for (const Result& result :
             filtered(results.cases, [&](const Result& r) { return r.route == route; })) {
            sizes.insert(size_of(result));
        }
        std::vector<std::string> uses;
        if (const std::vector blocked(sizes.upper_bound(0), sizes.end()); !blocked.empty()) {
            uses.push_back(describe_sizes(blocked, {all.upper_bound(0), all.end()}));
        }
        if (sizes.contains(0)) {
            uses.emplace_back("dense");
        }
        parts.push_back(fmt::format("{} for {}", route, join(uses, " and ")));
    }
    std::ranges::sort(parts); // so that the order of the cases makes no difference between runs
    return join(parts, "; ");
}

std::vector<std::string> run_warnings(const Results& results) {
    std::vector<std::string> warnings;
    if (results.status != experiment::Status::complete) {
        warnings.push_back(describe_status(results));
    }
    if (const std::vector<std::string> starved = starved_teams(results); !starved.empty()) {
        warnings.push_back(fmt::format(
            "This run got under 90% of its cores: {}. The machine was busy, so wall times, and the "
            "ratios between placements and threads, include waiting for a core.",
            join(starved)));
    }
    if (const auto alone = filtered(results.cases, std::mem_fn(&Result::on_one_cpu));
        !alone.empty()) {
        warnings.push_back(
            fmt::format("In {} of spread, all tasks ran on one CPU, such as in {}. The other "
                        "threads had no task "
                        "or came too late; try a larger matrix_size or a finer grain.",
                        count_of(alone.size(), "case"), describe(alone.front().what)));
    }
    return warnings;
}

} // namespace peano::report
