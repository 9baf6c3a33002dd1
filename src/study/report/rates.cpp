#include "study/report/rates.hpp"

#include "core/base/lists.hpp"

#include <set>

namespace peano::report {
namespace {

std::string rate_cell(const Result* result) {
    if (result == nullptr) {
        return "";
    }
    if (!result->verified) {
        return "WRONG";
    }
    const std::string spread = fmt::format("\u00b1{:.0f}%", 100 * result->gflops.spread());
    return fmt::format("{} {:<5}", three_digits(result->gflops.value),
                       result->repeats == 1 ? "" : spread + (result->gflops.unstable() ? "*" : ""));
}

std::string speedup_cell(const Result* result) {
    return result != nullptr && result->speedup_percent
               ? fmt::format("{:+.0f}%", *result->speedup_percent)
               : "";
}

std::string miss_cell(const Result* result) {
    return result != nullptr && result->model_misses_per_product
               ? format_misses(*result->model_misses_per_product)
               : "";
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
        fewer ? fmt::format(" of the {} asked for", results.config.repeats) : "");
}

} // namespace

Table rate_table(const Group& group) {
    const std::vector<Locality> blocked = group.blocked_localities();
    // With rival orders, there is no room for speedups.
    const auto ordered = filtered(blocked, [&](Locality locality) {
        return (locality == Locality::peano || locality == Locality::temporal) &&
               blocked.back() == Locality::none;
    });
    Table table{{"b", "N"}, {}, 0};
    for (const Locality locality : blocked) {
        table.header.push_back(fmt::format("{:<10}", name(locality)));
    }
    for (const Locality locality : ordered) {
        table.header.push_back(
            fmt::format("{}{}", locality == ordered.front() ? "speedup: " : "", name(locality)));
    }
    for (const size_t b : group.block_sizes()) {
        const auto any =
            std::ranges::find(group.cases, b, [](const Result& r) { return r.what.block_size; });
        Table::Row row{std::to_string(b), std::to_string(any->what.matrix_size)};
        for (const Locality locality : blocked) {
            row.push_back(rate_cell(group.find(locality, b)));
        }
        for (const Locality locality : ordered) {
            row.push_back(speedup_cell(group.find(locality, b)));
        }
        table.rows.push_back(row);
    }
    if (const Result* dense = group.find(Locality::dense)) {
        table.rows.push_back({"dense", std::to_string(dense->what.matrix_size), rate_cell(dense)});
    }
    return table;
}

Table miss_table(const Group& group) {
    Table table{{"b"}, {}, 0};
    for (const Locality locality : group.blocked_localities()) {
        table.header.emplace_back(name(locality));
    }
    for (const size_t b : group.block_sizes()) {
        Table::Row row{std::to_string(b)};
        for (const Locality locality : group.blocked_localities()) {
            row.push_back(miss_cell(group.find(locality, b)));
        }
        if (join(row, "") != row.front()) {
            table.rows.push_back(row);
        }
    }
    return table;
}

Table case_table(const Results& results) {
    Table table{{"locality", "placement", "allocator", "kernel", "check", "b", "N", "threads",
                 "CPUs", "GFLOP/s", "95% interval", "speedup", "CPU s", "wall s", "repeats",
                 "timed", "model misses"},
                {},
                5};
    for (const Result& result : results.cases) {
        const auto& [locality, b, n, variant, tile] = result.what;
        table.rows.push_back(
            {std::string(name(locality)), std::string(name(variant.placement)),
             std::string(name(variant.allocator)), std::string(name(variant.kernel)),
             result.verified ? "passed" : "FAILED", b == 0 ? "" : std::to_string(b),
             std::to_string(n), std::to_string(variant.threads), format_ranges(result.cpus),
             three_digits(result.gflops.value),
             fmt::format("{}\u2013{}{}", three_digits(result.gflops.low),
                         three_digits(result.gflops.high), result.gflops.unstable() ? "*" : ""),
             speedup_cell(&result), three_digits(result.cpu_seconds),
             three_digits(result.wall_seconds), std::to_string(result.repeats),
             three_digits(100 * to_double(result.products_timed) /
                          to_double(result.products_total)) +
                 "%",
             miss_cell(&result)});
    }
    return table;
}

std::string heading_of(const Group& group) {
    std::set<size_t> cpus;
    for (const Result& result : group.cases) {
        cpus.insert(result.cpus.begin(), result.cpus.end());
    }
    return fmt::format("{}; ran on CPU{} {}", join(facets_of(group.variant)),
                       cpus.size() == 1 ? "" : "s",
                       format_ranges(std::vector(cpus.begin(), cpus.end())));
}

std::string describe(const experiment::CacheGeometry& cache) {
    return fmt::format("{}, {}, {}-byte lines", format_bytes(cache.size),
                       count_of(cache.ways, "way"), cache.line);
}

std::vector<std::string> method_notes(const Results& results) {
    if (results.cases.empty()) {
        return {};
    }
    std::vector<std::string> notes{
        "Rates are (2N\u00b3 + 4N\u00b2)/t, with CPU time on one thread and wall time on several: "
        "the median \u00b1 half its 95% interval. Speedups are over none: +100% is twice as fast.",
        protocol_note(results)};
    if (const size_t unstable =
            count_cases(results, [](const Result& r) { return r.gflops.unstable(); })) {
        notes.push_back(fmt::format("* marks {}, with an interval wider than \u00b15%.",
                                    count_of(unstable, "unstable case")));
    }
    const size_t wrong = count_cases(results, [](const Result& r) { return !r.verified; });
    notes.push_back(wrong == 0 ? "Every case was verified: its C has exactly the expected checksum."
                               : fmt::format("{} FAILED the check of C.", count_of(wrong, "case")));
    return notes;
}

std::string describe_routes(const Results& results) {
    std::set<size_t> all;
    for (const Result& result : results.cases) {
        all.insert(result.what.block_size);
    }
    std::vector<std::string> parts;
    for (const std::string& route : distinct(results.cases, &Result::route)) {
        std::set<size_t> sizes;
        for (const Result& result :
             filtered(results.cases, [&](const Result& r) { return r.route == route; })) {
            sizes.insert(result.what.block_size);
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
    return join(parts, "; ");
}

std::string describe_status(const Results& results) {
    if (results.status == experiment::Status::complete) {
        return "";
    }
    const auto how = results.status == experiment::Status::failed ? "was stopped by a failed check"
                     : results.status == experiment::Status::running ? "did not get to its end"
                                                                     : "was interrupted";
    return fmt::format("This run {}: it has {} of its {}.", how, results.cases.size(),
                       count_of(results.cases_planned, "case"));
}

} // namespace peano::report
