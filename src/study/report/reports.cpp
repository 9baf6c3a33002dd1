#include "study/report/reports.hpp"

#include "core/base/lists.hpp"
#include "study/report/advice.hpp"
#include "study/report/answers.hpp"
#include "study/report/claims.hpp"
#include "study/report/events.hpp"
#include "study/report/graph.hpp"
#include "study/report/rates.hpp"
#include "study/report/rivals.hpp"

namespace peano::report {
namespace {

Tone tone_of(experiment::Verdict verdict) {
    constexpr std::array tones{Tone::good, Tone::doubtful, Tone::bad, Tone::neutral};
    return tones.at(static_cast<size_t>(verdict));
}

void add_verdicts(Page& page, const Results& results, const Sweep& sweep) {
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    const Advice advice = advice_for(sweep.front());
    if (!advice.finding.empty()) {
        page.paragraph(advice.finding);
    }
    if (!advice.command.empty()) {
        page.code(advice.command);
    }
    if (!advice.remarks.empty()) {
        page.paragraph(advice.remarks);
    }
    page.paragraph(fmt::format(
        "{} on this machine, for {}:",
        matrix.sparse() ? "Whether their claims carry over to a sparse matrix" : "Their claims",
        facets_of(sweep)));
    if (const std::string warning = cache_warning(sweep); !warning.empty()) {
        page.paragraph(warning);
    }
    for (const experiment::Claim& claim : results.claims) {
        if (claim.matrix == matrix.name) {
            if (claim.id == last_of_papers_claims + 1) {
                page.paragraph(further_claims_title);
            }
            page.verdict(fmt::format("{}. {}", claim.id, claim.statement), name(claim.verdict),
                         tone_of(claim.verdict), claim.finding);
        }
    }
    for (const std::string& finding : rival_findings(sweep)) {
        page.paragraph(finding);
    }
}

void add_findings(Page& page, const Results& results, const std::vector<Group>& groups) {
    page.heading("The paper's claims");
    page.paragraph(
        "Bock et al. (2008) found that the order of the block products decides the speed of a "
        "blocked matrix multiplication, and that contiguous storage hardly matters.");
    for (const Sweep& sweep : judged_sweeps(groups)) {
        add_verdicts(page, results, sweep);
    }
    for (const std::string& warning : results.warnings) {
        page.warning(fmt::format("Warning: {}.", warning));
    }
}

void add_answer(Page& page, const Answer& answer) {
    page.heading(answer.question);
    for (const std::string& finding : answer.findings) {
        page.paragraph(finding);
    }
    page.figures(answer.figures);
    for (const auto& [title, table] : answer.tables) {
        page.subheading(title);
        page.table(table);
    }
}

void add_rivals(Page& page, const std::vector<Group>& groups) {
    for (size_t index = 0; index < std::min(groups.size(), most_figures); ++index) {
        const Group& group = groups[index];
        const bool main = &group == &papers_group(groups);
        if (rivals_in(group).empty()) {
            continue;
        }
        page.heading(groups.size() > 1 ? "Rival orders: " + group.label : "Rival orders");
        if (!main) {
            page.paragraph(join(rival_findings(group), " "));
        }
        page.figures(rival_figures(group, main ? "" : fmt::format("-{}", index + 1)));
        page.subheading("Rate of Peano order over the rival's (~ is within the noise)");
        page.table(rival_table(group));
    }
}

void add_table(Page& page, std::string_view title, const Table& table) {
    if (!table.rows.empty()) {
        page.subheading(title);
        page.table(table);
    }
}

void add_graph(Page& page, const Results& results, const std::vector<Group>& groups) {
    if (const Table table = task_table(results.cases, true); !table.rows.empty()) {
        page.heading("The task graph");
        page.figures(graph_figures(results, groups));
        add_table(page, task_title, table);
    }
}

void add_events(Page& page, const Results& results, const std::vector<Group>& groups) {
    page.heading("What the processor did");
    add_table(page, disturbance_title, disturbance_table(pooled(tables_of(groups))));
    for (const std::string& note : event_notes(results)) {
        page.paragraph(note);
    }
    page.figures(measured_miss_figures(papers_group(groups)));
    for (const Group& group : groups) {
        add_table(page, "Hardware events per block product: " + join(facets_of(group.variant)),
                  counter_table(group));
    }
}

void add_full_matrices(Page& page, const Results& results, const std::vector<Group>& groups) {
    const Group& main = papers_group(groups);
    page.heading("The rates");
    page.figures(paper_figures(main));
    for (const Sweep& sweep : tables_of(groups)) {
        add_table(page, "GFLOP/s for " + heading_of(sweep), rate_table(sweep));
    }
    add_rivals(page, at_main_size(groups));
    if (const auto& cache = results.config.cache_model; cache && !miss_table({main}).rows.empty()) {
        page.heading("Cache model");
        const std::string title =
            fmt::format("{}; N = {}", describe(*cache), main.variant.requested_size);
        const Figures figures = cache_figures({&main, 1}, title);
        page.figures(figures);
        if (figures.empty()) {
            add_table(page, "Lines missed per product: " + title, miss_table({main}));
        }
    }
}

/// `suffix` ends the names of its figures.
void add_sweep(Page& page, const Results& results, const Sweep& sweep, const std::string& suffix) {
    const Group& fullest = sweep.back();
    const bool file = fullest.variant.matrix.is_file();
    Figures figures = file ? time_figures(fullest, suffix) : Figures{};
    for (const Figures& more :
         {fill_figures(sweep, suffix),
          sweep.size() > 1 ? onset_figures(sweep, suffix) : paper_figures(fullest, suffix)}) {
        figures.insert(figures.end(), more.begin(), more.end());
    }
    page.figures(figures);
    if (file) {
        add_table(page, "Milliseconds for one multiplication", time_table(sweep));
    }
    add_table(page, "GFLOP/s", rate_table(sweep));
    if (const auto& cache = results.config.cache_model) {
        add_table(page, "Lines missed per product in a model cache of " + describe(*cache),
                  miss_table(sweep));
    }
}

void add_measurements(Page& page, const Results& results, const std::vector<Group>& groups) {
    const auto full = filtered(groups, [](const Group& g) { return !g.variant.matrix.sparse(); });
    const auto sparse = filtered(groups, [](const Group& g) { return g.variant.matrix.sparse(); });
    if (!full.empty()) {
        add_full_matrices(page, results, full);
    }
    if (!results.sketches.empty()) {
        page.heading("The sparse matrices");
        page.figures(pattern_figures(results.sketches));
    }
    const std::vector<Sweep> sweeps = sweeps_of(sparse);
    for (size_t index = 0; index < std::min(sweeps.size(), most_figures); ++index) {
        page.heading(facets_of(sweeps[index]));
        add_sweep(page, results, sweeps[index],
                  index == 0 && full.empty() ? "" : fmt::format("-sparse-{}", index + 1));
    }
    add_graph(page, results, groups);
    add_events(page, results, groups);
}

} // namespace

Page page_of(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    Page page(results.config.title.empty() ? experiment::Config{}.title : results.config.title);
    page.paragraph(fmt::format("{} \u00b7 {} \u00b7 {} in {}", results.machine.processor,
                               results.started, count_of(results.cases.size(), "case"),
                               format_duration(results.seconds)));
    for (const std::string& warning : run_warnings(results)) {
        page.warning(warning);
    }
    if (!groups.empty()) {
        for (const Answer& answer : answers_of(results, groups)) {
            add_answer(page, answer);
        }
        add_findings(page, results, groups);
        add_measurements(page, results, groups);
    }
    page.heading("What is compared");
    Figures drawings = explaining_figures();
    if (std::ranges::find_first_of(results.config.localities, experiment::rival_orders) !=
        results.config.localities.end()) {
        drawings.push_back(orders_figure());
    }
    page.figures(drawings);
    page.heading("Machine and libraries");
    page.table(fact_table(results));
    page.heading("Method");
    const auto files = static_cast<size_t>(
        std::ranges::count_if(results.config.matrices, &experiment::MatrixSource::is_file));
    page.paragraph(fmt::format(
        "Two N \u00d7 N matrices are cut into blocks of b \u00d7 b{}.{} Each block product is one "
        "kernel call, made from a task of a oneTBB flow graph. The repeats of cases with one block "
        "size take turns.",
        files < results.config.matrices.size() ? ", with N rounded to a multiple of b" : "",
        files != 0 ? " A file keeps its N, and its last blocks are padded with zeros." : ""));
    if (std::ranges::any_of(results.config.matrices, &experiment::MatrixSource::sparse)) {
        page.paragraph(
            "A sparse matrix is multiplied by itself, and only the blocks that exist are "
            "stored. Its pattern is kept, but its elements are whole numbers from the seed, "
            "so that the check is exact. The products are listed before they are timed.");
    }
    page.paragraph(join(method_notes(results), " "));
    page.heading("Settings");
    page.code(to_ini(results.config));
    page.heading("All cases");
    page.table(case_table(results));
    return page;
}

Page page_of(const Comparison& comparison) {
    Page page("Comparison of runs");
    page.table(comparison.runs);
    for (const std::string& warning : comparison.warnings) {
        page.warning(warning);
    }
    page.heading("Findings");
    for (const auto& section : comparison.sections) {
        page.paragraph(conclusion(section.pairing));
    }
    page.heading("What differs");
    if (comparison.differences.rows.empty()) {
        page.paragraph("The runs have the same machine, placement, kernel and cache model.");
    }
    page.table(comparison.differences);
    add_table(page, disturbance_title, disturbance_table(comparison.groups));
    std::vector<Pairing> pairings(comparison.sections.size());
    std::ranges::transform(comparison.sections, pairings.begin(), &Comparison::Section::pairing);
    Figures figures = lead_figures(pairings, "lead");
    for (const Figures& more :
         {overlay_figures(comparison.groups),
          cache_figures(comparison.groups, "each run with its own model cache")}) {
        figures.insert(figures.end(), more.begin(), more.end());
    }
    if (!figures.empty()) {
        page.heading("The curves");
        page.figures(figures);
    }
    for (const auto& [run_name, pairing] : comparison.sections) {
        page.heading(pairing.heading());
        page.table(match_table(pairing, "A", run_name));
        add_table(page, disturbance_title, disturbance_table(pairing, "A", run_name));
    }
    return page;
}

} // namespace peano::report
