#include "study/report/graph.hpp"

#include "core/base/lists.hpp"
#include "core/plot/timeline.hpp"

namespace peano::report {
namespace {

constexpr size_t fewest_model_cores = 4;
constexpr size_t most_model_cores = 256;

std::string two_digits(double value) {
    return known_digits({value, value, value});
}

Figure timeline_figure(const Result& result, size_t earlier) {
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
    return {numbered("timeline", earlier), to_svg(timeline),
            fmt::format(
                "A stretch of {} from one repeat. In a gap the thread had no task, or had no core.",
                count_of(result.timeline.size(), "task"))};
}

/// Dense is left out, because it is cut anew into one task for each thread.
Chart model_chart(const Group& group) {
    Chart chart{"Speed-up that the graph allows (a model)",
                join(facets_of(group.variant)),
                "speed-up (log scale)",
                true,
                {},
                "cores (log scale)"};
    chart.guides.push_back({Guide::diagonal, 1, "ideal"});
    for (const Locality locality : group.blocked_localities()) {
        const auto cases = filtered(group.cases, [&](const Result& r) {
            return r.graph.tasks != 0 && r.what.locality == locality;
        });
        for (size_t cores = fewest_model_cores; cores <= most_model_cores && !cases.empty();
             cores *= 2) {
            std::vector<double> allowed(cases.size());
            std::ranges::transform(cases, allowed.begin(),
                                   [&](const Result& r) { return r.graph.allowed_speedup(cores); });
            add_point(chart, locality, to_double(cores),
                      {experiment::median_of(allowed).value, std::ranges::min(allowed),
                       std::ranges::max(allowed)});
        }
    }
    return chart;
}

} // namespace

Table task_table(const std::vector<Result>& cases, bool with_model) {
    std::vector<Variant> settings;
    for (const Result& result : cases) {
        add_once(settings, result.what.variant.of_dense());
    }
    const bool grains =
        std::ranges::any_of(cases, [](const Result& r) { return r.what.variant.grain != 0; });
    const auto row_of = [&](std::string setting, std::string locality, std::string b,
                            const std::string& grain) {
        Table::Row row{std::move(setting), std::move(locality), std::move(b)};
        row.erase(row.begin(), row.begin() + (settings.size() > 1 ? 0 : 1));
        row.insert(row.end(), grains ? 1 : 0, grain);
        return row;
    };
    Table table{row_of("", "locality", "b", "grain"), {}, settings.size() > 1 ? 2U : 1U};
    table.header.insert(table.header.end(), {"tasks", "median", "busy", "work", "critical path"});
    for (size_t cores = fewest_model_cores; with_model && cores <= most_model_cores; cores *= 4) {
        table.header.push_back(fmt::format("model: {} cores", cores));
    }
    for (const Result& result : cases) {
        if (const auto& graph = result.graph; graph.tasks != 0) {
            const experiment::Case& what = result.what;
            Table::Row& row = table.rows.emplace_back(row_of(
                contrast(what.variant.of_dense(), settings), std::string(name(what.locality)),
                block_size_cell(what), what.dense() ? "" : grain_cell(what.variant)));
            row.insert(row.end(),
                       {std::to_string(graph.tasks), format_seconds(graph.task_seconds),
                        percent(result.busy_share().value()), format_seconds(graph.work_seconds),
                        format_seconds(graph.span_seconds)});
            for (size_t cores = fewest_model_cores;
                 with_model && !what.dense() && cores <= most_model_cores; cores *= 4) {
                const double allowed = graph.allowed_speedup(cores);
                row.push_back(allowed == to_double(cores) ? std::to_string(cores)
                                                          : two_digits(allowed));
            }
        }
    }
    return table;
}

Figures graph_figures(const Results& results, const std::vector<Group>& groups) {
    auto traced = filtered(results.cases, [](const Result& r) { return !r.timeline.empty(); });
    // The two ends of the paper's comparison come first, and the others would look like them.
    std::ranges::stable_sort(traced, {}, [](const Result& r) {
        return std::pair(r.what.locality != Locality::peano, r.what.locality != Locality::none);
    });
    Figures figures;
    for (const Result& result : std::span(traced).first(std::min<size_t>(2, traced.size()))) {
        figures.push_back(timeline_figure(result, figures.size()));
    }
    const Variant& main = papers_group(groups).variant;
    const Group& widest = *std::ranges::max_element(groups, {}, [&](const Group& group) {
        return std::pair(with_facet(group.variant, Facet::team, main) == main,
                         group.variant.threads);
    });
    add_figure(
        figures, "speedup-model", model_chart(widest),
        "Not measured: the smaller of the cores and of work / critical path, for the tasks as this "
        "run cut "
        "them. It leaves out the memory and the graph's overhead. A band covers the block sizes.");
    return figures;
}

} // namespace peano::report
