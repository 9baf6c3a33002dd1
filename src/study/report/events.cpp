#include "study/report/events.hpp"

#include "core/base/lists.hpp"

namespace peano::report {
namespace {

using runtime::Event;

constexpr std::array disturbances{"migrations", "switches", "page faults"};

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

Table::Row case_cells(const Result& result) {
    return {std::string(name(result.what.locality)), block_size_cell(result.what)};
}

} // namespace

Table disturbance_table(std::span<const Group> groups) {
    Table table{{"", "migrations", "involuntary switches", "page faults"}, {}, 1};
    for (const Group& group : groups) {
        Table::Row& row = table.rows.emplace_back(
            1, group.label.empty() ? describe_team(group.variant) : group.label);
        for (const Event event : runtime::system_events) {
            row.push_back(event_cell(
                mean_over_time(group.cases, [&](const Result& r) { return r.events[event]; })));
        }
    }
    const bool recorded = std::ranges::any_of(groups, [](const Group& group) {
        return std::ranges::any_of(group.cases, has_system_events);
    });
    return recorded ? table : Table{};
}

Table disturbance_table(const Pairing& pairing, const std::string& base_name,
                        const std::string& other_name) {
    Table table{{"locality", "b"}, {}, 1};
    for (const char* what : disturbances) {
        table.header.push_back(fmt::format("{}: {}", what, base_name));
        table.header.push_back(other_name);
    }
    std::vector<Match> matches = filtered(pairing.matches, [](const Match& match) {
        return has_system_events(match.base) || has_system_events(match.other);
    });
    std::ranges::stable_sort(matches, {},
                             [](const Match& match) { return match.base.what.locality; });
    for (const Match& match : matches) {
        Table::Row& row = table.rows.emplace_back(case_cells(match.base));
        for (const Event event : runtime::system_events) {
            row.push_back(event_cell(match.base.events[event]));
            row.push_back(event_cell(match.other.events[event]));
        }
    }
    return table;
}

Table counter_table(const Group& group) {
    Table table{
        {"locality", "b", "cycles", "instructions", "cache misses", "TLB misses", ""}, {}, 1};
    for (const Result& result : group.cases) {
        if (has_any(result, runtime::hardware_events) && !result.what.dense()) {
            Table::Row& row = table.rows.emplace_back(case_cells(result));
            for (const Event event : runtime::hardware_events) {
                row.push_back(event_cell(result.events[event]));
            }
            row.emplace_back(result.events.scaled ? "scaled" : "");
        }
    }
    return table;
}

std::vector<std::string> event_notes(const Results& results) {
    const auto any_case = [&](auto test) { return std::ranges::any_of(results.cases, test); };
    const bool counted =
        any_case([](const Result& r) { return has_any(r, runtime::hardware_events); });
    std::vector<std::string> notes;
    if (!results.machine.counters_missing.empty()) {
        notes.push_back(fmt::format("{} hardware events were counted: {}.",
                                    counted ? "Not all" : "No", results.machine.counters_missing));
    } else if (!counted) {
        notes.emplace_back(any_case(has_system_events)
                               ? "No hardware events were counted: no counter was free for every "
                                 "thread. Stop other profilers, and check 'ulimit -n'."
                               : "This run has no counts of events; a new run would have them.");
    }
    if (any_case(
            [](const Result& r) { return has_system_events(r) && !r.events[Event::migrations]; })) {
        notes.emplace_back("Migrations are unknown: the kernel has no /proc/PID/sched, which "
                           "CONFIG_SCHED_DEBUG gives.");
    }
    if (any_case([](const Result& r) { return r.events.scaled; })) {
        notes.emplace_back("Where counts are marked as scaled, the events took turns on the "
                           "counters, and each is scaled up from its share of the time.");
    }
    return notes;
}

} // namespace peano::report
