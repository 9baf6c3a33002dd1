#include "study/report/sections.hpp"

#include "core/plot/diagrams.hpp"

namespace peano::report {
namespace {

constexpr size_t fewest_model_cores = 4;
constexpr size_t most_model_cores = 256;

Figure timeline_figure(const Result& result) {
    const experiment::Case& what = result.what;
    const bool on_curve = what.locality != Locality::none && !what.dense();
    Timeline timeline{fmt::format("Timeline of {}", name(what.locality)),
                      (what.block_size == 0 ? "" : fmt::format("b = {}, ", what.block_size)) +
                          join(facets_of(what.variant)),
                      what.variant.threads,
                      static_cast<size_t>(what.locality),
                      {},
                      on_curve ? "earlier on the curve" : "earlier in the order",
                      "later"};
    const auto [first, last] = std::ranges::minmax(result.timeline, {}, &runtime::TimedTask::id);
    for (const runtime::TimedTask& task : result.timeline) {
        timeline.slices.push_back(
            {task.thread, task.start, task.end,
             to_double(task.id - first.id) / std::max(1.0, to_double(last.id - first.id))});
    }
    return {"timeline", to_svg(timeline),
            fmt::format(
                "A stretch of {} from one repeat. In a gap the thread had no task, or had no core.",
                count_of(result.timeline.size(), "task"))};
}

/// Dense is left out, because it is cut anew into one task for each thread.
Chart model_chart(const Group& group) {
    Chart chart{"Speed-up that the graph allows (a model)", join(facets_of(group.variant)),
                "cores (log scale)", "speed-up (log scale)", true};
    chart.guides.push_back({Guide::diagonal, 1, "ideal"});
    const Cases blocked = filtered(
        group.cases, [](const Result& r) { return r.graph.tasks != 0 && !r.what.dense(); });
    for (const Cases& cases : grouped(blocked, [](const Result& r) { return r.what.locality; })) {
        for (size_t cores = fewest_model_cores; cores <= most_model_cores; cores *= 2) {
            const auto allowed =
                mapped(cases, [&](const Result& r) { return r.graph.allowed_speedup(cores); });
            add_point(chart, cases.front().what.locality, to_double(cores),
                      {experiment::median_of(allowed).value, std::ranges::min(allowed),
                       std::ranges::max(allowed)});
        }
    }
    return chart;
}

Table task_table(const Cases& cases, bool with_model) {
    const auto settings =
        distinct(cases, [](const Result& r) { return r.what.variant.of_dense(); });
    const bool grains =
        std::ranges::any_of(cases, [](const Result& r) { return r.what.variant.grain != 0; });
    Table table{
        {"", "locality", "b", "grain", "tasks", "median", "busy", "work", "critical path"}, {}, 2};
    for (const Result& result : cases) {
        const Case& what = result.what;
        const experiment::GraphFigures& graph = result.graph;
        table.rows.push_back(
            {contrast(what.variant.of_dense(), settings), std::string(name(what.locality)),
             count_cell(what.block_size), what.dense() || !grains ? "" : grain_cell(what.variant),
             std::to_string(graph.tasks), format_seconds(graph.task_seconds),
             percent(result.busy_share().value_or(0)), format_seconds(graph.work_seconds),
             format_seconds(graph.span_seconds)});
    }
    for (size_t cores = fewest_model_cores; with_model && cores <= most_model_cores; cores *= 4) {
        table.header.push_back(fmt::format("model: {} cores", cores));
        for (size_t at = 0; at < cases.size(); ++at) {
            const double allowed = cases[at].graph.allowed_speedup(cores);
            table.rows[at].push_back(cases[at].what.dense() ? ""
                                     : allowed == to_double(cores)
                                         ? std::to_string(cores)
                                         : known_digits({allowed, allowed, allowed}));
        }
    }
    return table;
}

} // namespace

void add_task_tables(Page& page, const Cases& cases, bool with_model) {
    const auto team_of = [](const Result& result) { return describe_team(result.what.variant); };
    const Cases measured = filtered(cases, [](const Result& r) { return r.graph.tasks != 0; });
    for (const Cases& own : grouped(measured, team_of)) {
        page.table(task_table(own, with_model),
                   "The tasks of one whole multiplication, " + team_of(own.front()));
    }
}

void add_graph_figures(Page& page, const Results& results, const std::vector<Group>& groups) {
    auto traced = filtered(results.cases, [](const Result& r) { return !r.timeline.empty(); });
    // The two ends of the paper's comparison come first, and the others would look like them.
    std::ranges::stable_sort(traced, {}, [](const Result& r) {
        return std::pair(r.what.locality != Locality::peano, r.what.locality != Locality::none);
    });
    for (const Result& result : std::span(traced).first(std::min<size_t>(2, traced.size()))) {
        page.figure(timeline_figure(result));
    }
    const Variant& main = papers_group(groups).variant;
    const Group& widest = *std::ranges::max_element(groups, {}, [&](const Group& group) {
        return std::pair(with_facet(group.variant, Facet::team, main) == main,
                         group.variant.threads);
    });
    add_chart(page, "speedup-model", model_chart(widest),
              "Not measured: the smaller of the cores and of work / critical path, for the tasks "
              "as this run cut them. It leaves out the memory and the graph's overhead. A band "
              "covers the block sizes.");
}

} // namespace peano::report
