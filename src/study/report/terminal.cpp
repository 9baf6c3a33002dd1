#include "study/report/terminal.hpp"

#include "study/report/events.hpp"
#include "study/report/rates.hpp"
#include "study/report/rivals.hpp"

#include <utility>

namespace peano::report {
namespace {

/// Rows whose last cell may be long, and is wrapped.
std::string wrapped_rows(Table table) {
    std::vector<std::string> values;
    for (Table::Row& row : table.rows) {
        values.push_back(std::exchange(row.back(), "|"));
    }
    const std::string leads = to_text(table);
    const auto lines = split(leads, '\n');
    std::string text;
    for (size_t row = 0; row < values.size(); ++row) {
        text += paragraph(values[row], lines[row].substr(0, lines[row].size() - 1));
    }
    return text;
}

std::string claims_text(const Results& results, const std::vector<Group>& groups) {
    std::string text = groups.size() > 1
                           ? paragraph(fmt::format("The paper's claims, judged on {}:",
                                                   papers_group(groups).label))
                           : "The paper's claims:\n";
    for (const experiment::Claim& claim : results.claims) {
        text += paragraph(fmt::format("{}: {}.", claim.statement, name(claim.verdict)),
                          fmt::format("  {}. ", claim.id));
        text += paragraph(claim.finding, "     ");
    }
    return text;
}

std::string titled(std::string_view title, const Table& table) {
    return table.rows.empty() ? "" : '\n' + paragraph(title) + to_text(table);
}

std::string rivals_text(const std::vector<Group>& groups) {
    std::string text;
    for (const Group& group : groups) {
        if (!rivals_in(group).empty()) {
            text += titled(
                fmt::format("Rate of Peano order over its rivals' (~ is within the noise){}{}",
                            groups.size() > 1 ? ": " : "", group.label),
                rival_table(group));
        }
        for (const std::string& finding : rival_findings(group)) {
            text += paragraph(finding);
        }
    }
    return text;
}

} // namespace

std::string to_text(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    std::string text = paragraph(results.config.title);
    text += paragraph(fmt::format("{}; {} in {}", results.machine.processor,
                                  count_of(results.cases.size(), "case"),
                                  format_duration(results.seconds)));
    if (const std::string status = describe_status(results); !status.empty()) {
        text += paragraph(status);
    }
    if (groups.empty()) {
        return text;
    }
    for (const Group& group : groups) {
        text += '\n' + paragraph("GFLOP/s for " + heading_of(group)) + to_text(rate_table(group));
    }
    for (const Pairing& pairing : pairings_within(groups)) {
        text += '\n' + paragraph(fmt::format("Ratio of {} to {} (~ is within the noise)",
                                             pairing.other_label, pairing.base_label));
        text += to_text(ratio_table(pairing)) + paragraph(conclusion(pairing));
    }
    if (const Table misses = miss_table(papers_group(groups));
        results.config.cache_model && !misses.rows.empty()) {
        text += fmt::format("\nLines missed per product in a model cache of {}\n{}",
                            describe(*results.config.cache_model), to_text(misses));
    }
    text += titled(disturbance_title, disturbance_table(groups));
    text += titled("Hardware events per block product", counter_table(papers_group(groups)));
    for (const std::string& note : event_notes(results)) {
        text += paragraph(note);
    }
    text += '\n' + paragraph(fmt::format("Kernel route: {}.", describe_routes(results)));
    for (const std::string& note : method_notes(results)) {
        text += paragraph(note);
    }
    for (const std::string& warning : results.warnings) {
        text += paragraph(warning + '.', "Warning: ");
    }
    return text + '\n' + claims_text(results, groups) + rivals_text(groups);
}

std::string to_text(const Comparison& comparison) {
    std::string text;
    for (const Table::Row& run : comparison.runs.rows) {
        text += paragraph(fmt::format("{} ({})", run[1], run[2]), run[0] + ": ");
    }
    for (const std::string& caution : comparison.cautions) {
        text += paragraph(caution);
    }
    text += comparison.differences.rows.empty()
                ? "\nThe runs have the same machine, placement, kernel and cache model.\n"
                : "\nWhat differs:\n" + wrapped_rows(comparison.differences);
    for (const auto& [run_name, pairing] : comparison.sections) {
        text +=
            '\n' + paragraph(fmt::format("{} against {}", pairing.other_label, pairing.base_label));
        text += to_text(match_table(pairing, "A", run_name)) + paragraph(conclusion(pairing));
        text += titled(disturbance_title, disturbance_table(pairing, "A", run_name));
    }
    text += titled(fmt::format("{}, over all cases", disturbance_title),
                   disturbance_table(comparison.groups));
    return text + '\n' +
           paragraph(
               "A difference is beyond the noise when the two 95% intervals do not meet. They "
               "leave out drift between runs; variants within one run are free of it.");
}

} // namespace peano::report
