#include "study/report/sections.hpp"

#include <cmath>
#include <set>

namespace peano::report {
namespace {

/// The gravest of those that `add_method` explains.
std::string mark_of(const Result& result) {
    return result.on_one_cpu          ? "!"
           : result.gflops.is_range   ? "\u2020"
           : result.gflops.unstable() ? "*"
                                      : "";
}

std::string rate_cell(const Result& result) {
    if (!result.verified) {
        return "WRONG";
    }
    const std::string spread = fmt::format("\u00b1{:.0f}%", 100 * result.gflops.spread());
    return fmt::format("{} {:<5}", known_digits(result.gflops),
                       (result.repeats == 1 ? "" : spread) + mark_of(result));
}

std::string miss_cell(const Result& result) {
    return result.model_misses_per_product ? format_misses(*result.model_misses_per_product) : "";
}

/// A column of a table that has a row for each block size of each group.
struct Column {
    std::string title;
    std::function<std::string(const Group&, size_t block_size)> cell;
};

/// One for each locality, with its name padded to `width`. Dense on a full matrix has no block
/// size, and no column.
std::vector<Column> locality_columns(const Sweep& sweep, std::string (*cell)(const Result&),
                                     size_t width = 0) {
    const Cases cases =
        filtered(cases_of(sweep), [](const Result& r) { return r.what.block_size != 0; });
    return mapped(localities_of(cases), [&](Locality locality) {
        return Column{fmt::format("{:<{}}", name(locality), width),
                      [=](const Group& group, size_t b) {
                          const Result* result = group.find(locality, b);
                          return result != nullptr ? cell(*result) : "";
                      }};
    });
}

Column speedup_column(std::string title, Locality locality) {
    return {std::move(title), [=](const Group& group, size_t b) -> std::string {
                const auto ratio = group.ratio(locality, Locality::none, b);
                if (!ratio) {
                    return "";
                }
                const std::string gain =
                    known_digits(100 * (ratio->value - 1), experiment::scaled(*ratio, 100));
                return fmt::format("{:+.0f}%", to_number<double>(gain).value_or(0));
            }};
}

/// Each row starts with its block size, and with its N and grain or its fill. Rows without a cell
/// are left out.
Table sweep_table(const Sweep& sweep, const std::vector<Column>& columns) {
    const bool grains =
        distinct(sweep, [](const Group& group) { return group.variant.grain; }).size() > 1;
    Table table{{"b", "N", "grain", "blocks/row", "fill"}, {}};
    std::ranges::transform(columns, std::back_inserter(table.header), &Column::title);
    for (const size_t b : block_sizes_of(cases_of(sweep))) {
        for (const Group& group : sweep) {
            Table::Row row =
                mapped(columns, [&](const Column& column) { return column.cell(group, b); });
            if (join(row, "").empty()) {
                continue;
            }
            const Case& what = group.case_at(b);
            const double in_a_row = what.fill * to_double(divide_up(what.matrix_size, b));
            row.insert(
                row.begin(),
                {std::to_string(b), what.sparse() ? "" : std::to_string(what.matrix_size),
                 grains ? grain_cell(group.variant) : "",
                 what.sparse() ? fmt::format("{:.{}f}", in_a_row, in_a_row < 9.95 ? 1 : 0) : "",
                 what.sparse() ? percent(what.fill) : ""});
            table.rows.push_back(row);
        }
    }
    return table;
}

/// Full matrices also have the speedups over no locality, and a row for dense.
Table rate_table(const Sweep& sweep) {
    std::vector<Column> columns = locality_columns(sweep, rate_cell, 10);
    if (sweep.front().variant.matrix.sparse()) {
        return sweep_table(sweep, columns);
    }
    // With rival orders, there is no room for speedups.
    if (rivals_in(sweep).empty()) {
        const bool with_peano = ordered_locality(sweep) == Locality::peano;
        columns.push_back(speedup_column("speedup: peano", Locality::peano));
        columns.push_back(
            speedup_column(with_peano ? "temporal" : "speedup: temporal", Locality::temporal));
    }
    Table table = sweep_table(sweep, columns);
    const size_t first_rate = table.header.size() - columns.size();
    if (table.rows.empty()) {
        table.header[first_rate] = "";
    }
    for (const Result& dense :
         filtered(cases_of(sweep), [](const Result& r) { return r.what.dense(); })) {
        Table::Row row{"dense", std::to_string(dense.what.matrix_size)};
        row.resize(table.header.size());
        row[first_rate] = rate_cell(dense);
        add_once(table.rows, row);
    }
    return table;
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
    for (const Cases& cases : grouped(results.cases, team_of)) {
        const auto share = mean_over_time(cases, [](const Result& r) { return r.core_share; });
        if (share && *share < enough) {
            starved.push_back(
                fmt::format("{} got {:.0f}%", team_of(cases.front()), std::floor(100 * *share)));
        }
    }
    return starved;
}

/// Its facets, its CPUs and its clock.
std::string heading_of(const Sweep& sweep) {
    std::set<size_t> cpus;
    for (const Result& result : cases_of(sweep)) {
        cpus.insert(result.cpus.begin(), result.cpus.end());
    }
    return fmt::format("{}; ran on CPU{} {}; by {}", facets_of(sweep), cpus.size() == 1 ? "" : "s",
                       format_ranges(std::vector(cpus.begin(), cpus.end())),
                       sweep.front().variant.threads == 1 ? "CPU time" : "the wall clock");
}

} // namespace

void add_rates(Page& page, const Results& results, const std::vector<Group>& groups) {
    page.heading("The rates");
    if (const Group& main = papers_group(groups); !main.variant.matrix.sparse()) {
        add_paper_figures(page, {&main, 1});
    }
    add_patterns(page, results.sketches);
    for (const Sweep& sweep : tables_of(groups)) {
        const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
        if (matrix.sparse()) {
            add_sparse_figures(page, sweep);
        }
        page.table(rate_table(sweep), "GFLOP/s for " + heading_of(sweep));
        if (matrix.is_file()) {
            const auto time_cell = [](const Result& r) {
                return r.verified ? known_digits(milliseconds_of(r)) : "";
            };
            page.table(sweep_table(sweep, locality_columns(sweep, time_cell)),
                       "Milliseconds for one multiplication");
        }
    }
}

void add_cache_model(Page& page, const Results& results, const std::vector<Group>& groups) {
    if (!results.config.cache_model) {
        return;
    }
    page.heading("Cache model");
    const std::string cache = describe(*results.config.cache_model);
    for (const Sweep& sweep : judged_sweeps(groups)) {
        const std::string matrix = describe(sweep.front().variant, Facet::size);
        if (sweep.size() == 1) {
            add_model_miss_figure(page, sweep, fmt::format("{}; {}", cache, matrix));
        }
        page.table(sweep_table(sweep, locality_columns(sweep, miss_cell)),
                   fmt::format("Lines missed per product in a model cache of {}: {}", cache,
                               facets_of(sweep)));
    }
}

Table case_table(const std::vector<Case>& cases, const Table::Row& titles,
                 const std::vector<Table::Row>& cells) {
    Table table{{"locality", "placement", "allocator", "kernel", "matrix", "fill", "b", "N",
                 "threads", "grain"},
                {},
                5};
    table.header.insert(table.header.end(), titles.begin(), titles.end());
    for (const Case& what : cases) {
        const Variant& variant = what.variant;
        Table::Row row{std::string(name(what.locality)),
                       std::string(name(variant.placement)),
                       std::string(name(variant.allocator)),
                       std::string(name(variant.kernel)),
                       what.sparse() ? variant.matrix.label() : "",
                       what.sparse() ? percent(what.fill) : "",
                       count_cell(what.block_size),
                       std::to_string(what.matrix_size),
                       std::to_string(variant.threads),
                       what.dense() ? "" : grain_cell(variant)};
        std::ranges::copy(cells.at(table.rows.size()), std::back_inserter(row));
        table.rows.push_back(row);
    }
    return table;
}

void add_all_cases(Page& page, const Results& results) {
    const auto cells_of = [](const Result& result) -> Table::Row {
        const Estimate& rate = result.gflops;
        const auto as_known = [&](double seconds) {
            return known_digits(experiment::scaled(rate, seconds / rate.value));
        };
        const std::string ends =
            fmt::format("{}\u2013{}", known_digits(rate.low, rate), known_digits(rate.high, rate));
        return {format_ranges(result.cpus),
                result.verified ? "passed" : "FAILED",
                known_digits(rate),
                (result.repeats == 1 ? "" : ends) + mark_of(result),
                as_known(result.cpu_seconds),
                as_known(result.wall_seconds),
                std::to_string(result.repeats),
                percent(to_double(result.products_timed) / to_double(result.products_total)),
                miss_cell(result)};
    };
    const Table::Row titles{"CPUs",        "check",  "GFLOP/s", interval_words(results.cases),
                            "CPU s",       "wall s", "repeats", "timed",
                            "model misses"};
    page.heading("All cases");
    page.table(case_table(mapped(results.cases, std::mem_fn(&Result::what)), titles,
                          mapped(results.cases, cells_of)));
}

std::string describe(const experiment::CacheGeometry& cache) {
    return fmt::format("{}, {}, {}-byte lines", format_bytes(cache.size),
                       count_of(cache.ways, "way"), cache.line);
}

void add_method(Page& page, const Results& results) {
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
    page.paragraph(fmt::format(
        "Rates are {}, with CPU time on one thread and wall time on several: the median "
        "\u00b1 half the {}.{}",
        rates, interval, speedups ? " Speedups are over none: +100% is twice as fast." : ""));
    page.paragraph(protocol_note(results));
    if (!results.cases.front().timings.empty()) {
        page.paragraph(
            fmt::format("Ratios are taken round by round, so they differ a little from the "
                        "quotients of the rates. The {} is in brackets.",
                        interval));
    }
    if (distinct(results.cases, [](const Result& r) {
            return describe_team(r.what.variant);
        }).size() > 1) {
        page.paragraph("Ratios between placements or thread counts have wall time on both sides.");
    }
    const auto explain = [&](const std::string& mark, std::string_view noun,
                             const std::string& meaning) {
        if (const size_t marked = filtered(results.cases, [&](const Result& r) {
                                      return mark_of(r) == mark;
                                  }).size()) {
            page.paragraph(fmt::format("{} marks {}{}.", mark, count_of(marked, noun), meaning));
        }
    };
    explain("*", "unstable case", ", with an interval wider than \u00b15%");
    explain(
        "\u2020", "case",
        fmt::format(" with under {} repeats. Those give only a range, and no confidence interval, "
                    "so they never count as faster or slower, and decide no verdict",
                    experiment::fewest_for_an_interval));
    explain("!", "case", " of several threads in which one CPU ran all the tasks of a repeat");
    const size_t wrong = count_cases(results, [](const Result& r) { return !r.verified; });
    page.paragraph(wrong == 0 ? "Every case was verified: its C has exactly the expected checksum."
                              : fmt::format("{} FAILED the check of C.", count_of(wrong, "case")));
}

std::string describe_routes(const Results& results) {
    const auto blocked_sizes = [](const Cases& cases) {
        return block_sizes_of(filtered(cases, [](const Result& r) { return !r.what.dense(); }));
    };
    std::vector<std::string> parts;
    for (const Cases& cases : grouped(results.cases, &Result::route)) {
        std::vector<std::string> uses;
        if (const auto sizes = blocked_sizes(cases); !sizes.empty()) {
            uses.push_back(describe_sizes(sizes, blocked_sizes(results.cases)));
        }
        if (contains(localities_of(cases), Locality::dense)) {
            uses.emplace_back("dense");
        }
        parts.push_back(fmt::format("{} for {}", cases.front().route, join(uses, " and ")));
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
        warnings.push_back(fmt::format(
            "In {} of spread, all tasks ran on one CPU, such as in {}. The other threads had no "
            "task or came too late; try a larger matrix_size or a finer grain.",
            count_of(alone.size(), "case"), describe(alone.front().what)));
    }
    return warnings;
}

} // namespace peano::report
