#include "study/report/sections.hpp"

namespace peano::report {
namespace {

using runtime::Event;

constexpr const char* disturbance_title = "Disturbances per second of timed work";

std::string event_cell(std::optional<double> value) {
    return !value ? "unknown" : *value == 0 ? "0" : three_digits(*value);
}

bool has_any(const Result& result, std::span<const Event> events) {
    return std::ranges::any_of(events,
                               [&](Event event) { return result.events[event].has_value(); });
}

bool has_system_events(const Result& result) {
    return has_any(result, runtime::system_events);
}

Table counter_table(const Group& group) {
    Table table{
        {"locality", "b", "cycles", "instructions", "cache misses", "TLB misses", ""}, {}, 1};
    for (const Result& result : group.cases) {
        if (has_any(result, runtime::hardware_events) && !result.what.dense()) {
            Table::Row row{std::string(name(result.what.locality)),
                           count_cell(result.what.block_size)};
            for (const Event event : runtime::hardware_events) {
                row.push_back(event_cell(result.events[event]));
            }
            row.emplace_back(result.events.scaled ? "scaled" : "");
            table.rows.push_back(row);
        }
    }
    return table;
}

} // namespace

void add_disturbances(Page& page, std::span<const Group> groups) {
    Table table{{"", "migrations", "involuntary switches", "page faults"}, {}, 1};
    for (const Group& group : groups) {
        Table::Row& row = table.rows.emplace_back(
            1, group.label.empty() ? describe_team(group.variant) : group.label);
        for (const Event event : runtime::system_events) {
            row.push_back(event_cell(
                mean_over_time(group.cases, [&](const Result& r) { return r.events[event]; })));
        }
    }
    if (std::ranges::any_of(cases_of(groups), has_system_events)) {
        page.table(table, disturbance_title);
    }
}

void add_disturbances(Page& page, const Pairing& pairing, const std::string& other_name) {
    Table table{{"locality", "b", "migrations: A", other_name, "switches: A", other_name,
                 "page faults: A", other_name},
                {},
                1};
    for (const auto& [base, other, ratio] : pairing.matches) {
        if (has_system_events(base) || has_system_events(other)) {
            Table::Row row{std::string(name(base.what.locality)), count_cell(base.what.block_size)};
            for (const Event event : runtime::system_events) {
                row.push_back(event_cell(base.events[event]));
                row.push_back(event_cell(other.events[event]));
            }
            table.rows.push_back(row);
        }
    }
    page.table(table, disturbance_title);
}

void add_events(Page& page, const Results& results, const std::vector<Group>& groups) {
    page.heading("What the processor did");
    // The fill, N and the grain make no difference to the disturbances.
    const std::vector<Sweep> tables = tables_of(groups);
    const auto variant_of = [](const Sweep& sweep) {
        Variant variant = sweep.back().variant;
        variant.neighbours = 0;
        return variant;
    };
    const std::vector<Variant> variants = mapped(tables, variant_of);
    add_disturbances(
        page, mapped(tables, [&](const Sweep& sweep) {
            return Group{contrast(variant_of(sweep), variants), variant_of(sweep), cases_of(sweep)};
        }));
    add_measured_miss_figure(page, papers_group(groups));
    for (const Group& group : groups) {
        page.table(counter_table(group),
                   "Hardware events per block product: " + join(facets_of(group.variant)));
    }
    const auto any_case = [&](auto test) { return std::ranges::any_of(results.cases, test); };
    const bool counted =
        any_case([](const Result& r) { return has_any(r, runtime::hardware_events); });
    if (!results.machine.counters_missing.empty()) {
        page.paragraph(fmt::format("{} hardware events were counted: {}.",
                                   counted ? "Not all" : "No", results.machine.counters_missing));
    } else if (!counted) {
        page.paragraph(any_case(has_system_events)
                           ? "No hardware events were counted: no counter was free for every "
                             "thread. Stop other profilers, and check 'ulimit -n'."
                           : "This run has no counts of events; a new run would have them.");
    }
    if (any_case(
            [](const Result& r) { return has_system_events(r) && !r.events[Event::migrations]; })) {
        page.paragraph("Migrations are unknown: the kernel has no /proc/PID/sched, which "
                       "CONFIG_SCHED_DEBUG gives.");
    }
    if (any_case([](const Result& r) { return r.events.scaled; })) {
        page.paragraph("Where counts are marked as scaled, the events took turns on the "
                       "counters, and each is scaled up from its share of the time.");
    }
}

} // namespace peano::report
