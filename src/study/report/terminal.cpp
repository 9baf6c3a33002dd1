#include "study/report/terminal.hpp"

#include "core/base/lists.hpp"
#include "study/report/advice.hpp"
#include "study/report/answers.hpp"
#include "study/report/claims.hpp"
#include "study/report/events.hpp"
#include "study/report/graph.hpp"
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

std::string claims_text(const Results& results, const Sweep& sweep, bool only_one) {
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    std::string text =
        '\n' + paragraph(only_one && !matrix.sparse()
                             ? "The paper's claims:"
                             : fmt::format("The paper's claims, judged on {}:", facets_of(sweep)));
    if (const std::string warning = cache_warning(sweep); !warning.empty()) {
        text += paragraph(warning, "  ");
    }
    for (const experiment::Claim& claim : results.claims) {
        if (claim.matrix == matrix.name) {
            if (claim.id == last_of_papers_claims + 1) {
                text += '\n' + paragraph(further_claims_title);
            }
            text += paragraph(fmt::format("{}: {}.", claim.statement, name(claim.verdict)),
                              fmt::format("  {}. ", claim.id));
            text += paragraph(claim.finding, "     ");
        }
    }
    return text;
}

/// The command is on a line of its own, however long, so that it can be copied.
std::string advice_text(const Group& group) {
    const Advice advice = advice_for(group);
    return (advice.finding.empty() ? "" : '\n' + paragraph(advice.finding)) +
           (advice.command.empty() ? "" : "  " + advice.command + '\n') +
           (advice.remarks.empty() ? "" : paragraph(advice.remarks));
}

std::string titled(std::string_view title, const Table& table) {
    return table.rows.empty() ? "" : '\n' + paragraph(title) + to_text(table);
}

/// All the findings come first, so that they are on one screen.
std::string answers_text(const std::vector<Answer>& answers) {
    std::string findings;
    std::string tables;
    for (const Answer& answer : answers) {
        findings += '\n' + paragraph(answer.question);
        for (const std::string& finding : answer.findings) {
            findings += paragraph(finding, "  ");
        }
        for (const auto& [title, table] : answer.tables) {
            tables += titled(title, table);
        }
    }
    return findings + tables;
}

/// Only where the graph matters; the page has every case.
std::string tasks_text(const Results& results) {
    const auto cases = filtered(results.cases, [](const Result& r) {
        return r.what.variant.threads > 1 || r.what.variant.grain != 0;
    });
    const auto teams =
        distinct(cases, [](const Result& r) { return describe_team(r.what.variant); });
    std::string text;
    for (const std::string& team : teams) {
        text += titled(fmt::format("{}, {}", task_title, team),
                       task_table(filtered(cases,
                                           [&](const Result& r) {
                                               return describe_team(r.what.variant) == team;
                                           }),
                                  false));
    }
    return text;
}

std::string rates_text(const Sweep& sweep) {
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    return titled("GFLOP/s for " + heading_of(sweep), rate_table(sweep)) +
           (matrix.is_file() ? titled("Milliseconds for one multiplication", time_table(sweep))
                             : "");
}

std::string rivals_text(const std::vector<Sweep>& sweeps) {
    const std::vector<Group> labelled = pooled(sweeps);
    std::string text;
    for (size_t at = 0; at < sweeps.size(); ++at) {
        const std::vector<std::string> findings = rival_findings(sweeps[at]);
        if (findings.empty()) {
            continue;
        }
        const std::string title = fmt::format(
            "{}{}{}",
            sweeps[at].size() == 1 ? "Rate of Peano order over its rivals' (~ is within the noise)"
                                   : "Peano order against its rivals",
            sweeps.size() > 1 ? ": " : "", labelled[at].label);
        text += sweeps[at].size() == 1 ? titled(title, rival_table(sweeps[at].front()))
                                       : '\n' + paragraph(title);
        for (const std::string& finding : findings) {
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
    for (const std::string& warning : run_warnings(results)) {
        text += paragraph(warning);
    }
    if (groups.empty()) {
        return text;
    }
    const std::vector<Sweep> tables = tables_of(groups);
    const std::vector<Sweep> judged = judged_sweeps(groups);
    text += answers_text(answers_of(results, groups));
    for (const Sweep& sweep : tables) {
        text += rates_text(sweep);
    }
    text += tasks_text(results);
    for (const Sweep& sweep : results.config.cache_model ? judged : std::vector<Sweep>{}) {
        text += titled(
            fmt::format("Lines missed per product in a model cache of {}{}",
                        describe(*results.config.cache_model),
                        judged.size() > 1 ? ": " + sweep.front().variant.matrix.label() : ""),
            miss_table(sweep));
    }
    text += titled(disturbance_title, disturbance_table(pooled(tables)));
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
    for (const Sweep& sweep : judged) {
        text += claims_text(results, sweep, groups.size() == 1);
    }
    text += rivals_text(sweeps_of(at_main_size(groups)));
    for (const Sweep& sweep : judged) {
        text += advice_text(sweep.front());
    }
    return text;
}

std::string to_text(const Comparison& comparison) {
    std::string text;
    for (const Table::Row& run : comparison.runs.rows) {
        text += paragraph(fmt::format("{} ({})", run[1], run[2]), run[0] + ": ");
    }
    for (const std::string& warning : comparison.warnings) {
        text += paragraph(warning);
    }
    text += comparison.differences.rows.empty()
                ? "\nThe runs have the same machine, placement, kernel and cache model.\n"
                : "\nWhat differs:\n" + wrapped_rows(comparison.differences);
    for (const auto& [run_name, pairing] : comparison.sections) {
        text += '\n' + paragraph(pairing.heading());
        text += to_text(match_table(pairing, "A", run_name)) + paragraph(conclusion(pairing));
        text += titled(disturbance_title, disturbance_table(pairing, "A", run_name));
    }
    text += titled(fmt::format("{}, over all cases", disturbance_title),
                   disturbance_table(comparison.groups));
    return text + '\n' +
           paragraph("A difference is beyond the noise when the two confidence intervals do not "
                     "meet. They "
                     "leave out drift between runs; variants within one run are free of it.");
}

} // namespace peano::report
