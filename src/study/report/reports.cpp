#include "study/report/reports.hpp"

#include "study/report/sections.hpp"

namespace peano::report {
namespace {

/// The top of a report, with the answers to the run's questions.
Page opening(const Results& results, const std::vector<Group>& groups) {
    Page page(results.config.title.empty() ? experiment::Config{}.title : results.config.title);
    page.paragraph(fmt::format("{}; {}; {} in {}", results.machine.processor, results.started,
                               count_of(results.cases.size(), "case"),
                               format_duration(results.seconds)));
    for (const std::string& warning : run_warnings(results)) {
        page.warning(warning);
    }
    if (!groups.empty()) {
        add_answers(page, results, groups);
    }
    return page;
}

void add_verdicts(Page& page, const Results& results, const std::vector<Group>& groups) {
    add_claims(page, results, groups);
    for (const std::string& warning : results.warnings) {
        page.warning(fmt::format("Warning: {}.", warning));
    }
    add_rivals(page, groups);
    for (const Sweep& sweep : judged_sweeps(groups)) {
        add_advice(page, sweep.front());
    }
}

/// For a reader who has not seen the paper.
void add_explanation(Page& page, const Results& results) {
    page.heading("What is compared");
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
    page.figure(curve_figure());
    page.figure(localities_figure());
    if (std::ranges::find_first_of(results.config.localities, experiment::rival_orders) !=
        results.config.localities.end()) {
        page.figure(orders_figure());
    }
}

} // namespace

Page page_of(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    Page page = opening(results, groups);
    if (!groups.empty()) {
        add_verdicts(page, results, groups);
        add_rates(page, results, groups);
        add_cache_model(page, results, groups);
        page.heading("The task graph");
        add_graph_figures(page, results, groups);
        add_task_tables(page, results.cases, true);
        add_events(page, results, groups);
        page.heading("Method");
        add_method(page, results);
    }
    add_explanation(page, results);
    page.heading("Machine and libraries");
    page.table(fact_table(results));
    page.heading("Settings");
    page.code(to_ini(results.config));
    add_all_cases(page, results);
    return page;
}

std::string to_text(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    Page page = opening(results, groups);
    if (!groups.empty()) {
        const auto graph_matters = [](const Result& r) {
            return r.what.variant.threads > 1 || r.what.variant.grain != 0;
        };
        add_rates(page, results, groups);
        add_cache_model(page, results, groups);
        page.heading("The task graph");
        add_task_tables(page, filtered(results.cases, graph_matters), false);
        add_events(page, results, groups);
        page.heading("Method");
        page.paragraph(fmt::format("Kernel route: {}.", describe_routes(results)));
        add_method(page, results);
        add_verdicts(page, results, groups);
    }
    return page.text();
}

} // namespace peano::report
