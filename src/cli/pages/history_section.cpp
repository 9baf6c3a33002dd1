// The steps of a solve: how they converged, and the time and memory that they took.
#include "cli/pages/sections.hpp"
#include "core/base/lists.hpp"
#include "core/base/text.hpp"
#include "core/plot/chart.hpp"
#include "core/plot/diagrams.hpp"

#include <cmath>

namespace peano::cli {
namespace {

constexpr size_t most_drawn_steps = 400;

/// A stage without an iterate tells only of its time.
bool has_iterate(const Progress& step) {
    return step.error != 0 || (step.trace != 0 && step.fill != 0);
}

/// A curve for each run of a stage, with a point for each step whose `value` is not 0. The steps
/// are numbered through, and the runs of one stage share a colour.
std::vector<plot::Series> step_curves(std::span<const Progress> steps, double Progress::*value,
                                      double factor) {
    const auto stages = distinct(steps, &Progress::stage);
    std::vector<std::string_view> named;
    std::vector<plot::Series> curves;
    const Progress* last = nullptr;
    for (size_t at = 0; at < steps.size(); ++at) {
        const Progress& step = steps[at];
        const double y = factor * std::abs(step.*value);
        if (!std::isnormal(y)) {
            continue;
        }
        if (last == nullptr || last->stage != step.stage || last->step >= step.step) {
            const auto place = std::ranges::find(stages, step.stage) - stages.begin();
            curves.push_back({std::string(contains(named, step.stage) ? "" : step.stage),
                              1 + static_cast<size_t>(place),
                              0,
                              {}});
            add_once(named, step.stage);
        }
        curves.back().points.push_back({to_double(at + 1), {y, y, y}});
        last = &step;
    }
    return curves;
}

plot::Figure time_figure(const std::vector<Progress>& history) {
    const double total = history.back().seconds;
    plot::BarChart chart{"Where the time went",
                         plot::three_digits(total) + " s in all, without reading and writing",
                         {}};
    std::vector<std::string_view> stages;
    double before = 0;
    for (const Progress& step : history) {
        const size_t place = add_once(stages, step.stage);
        chart.bars.resize(stages.size());
        chart.bars[place].label = step.stage;
        chart.bars[place].amount += std::max(0.0, step.seconds - before);
        before = step.seconds;
    }
    for (plot::BarChart::Bar& bar : chart.bars) {
        bar.note = fmt::format("{} s, {:.0f}%", plot::three_digits(bar.amount),
                               total > 0 ? 100 * bar.amount / total : 0);
    }
    return {"time", to_svg(chart), "The stages are in the order in which they first ran."};
}

plot::Figure memory_figure(const std::vector<Progress>& history,
                           const std::vector<size_t>& peak_bytes) {
    const bool several = peak_bytes.size() > 1;
    plot::BarChart chart{"Where the memory went",
                         fmt::format("the most that {} held at the end of a step",
                                     several ? "the first rank" : "the process"),
                         {}};
    const auto add_bar = [&](std::string_view label, size_t bytes) {
        chart.bars.push_back({std::string(label), to_double(bytes), format_bytes(bytes)});
    };
    for (const std::string_view stage : distinct(history, &Progress::stage)) {
        size_t most = 0;
        for (const Progress& step : history) {
            most = std::max(most, step.stage == stage ? step.resident_bytes : 0);
        }
        if (most != 0) {
            add_bar(stage, most);
        }
    }
    add_bar(several ? "peak of any rank" : "peak", std::ranges::max(peak_bytes));
    return {"memory", to_svg(chart),
            "Resident memory, with the inputs in it. The peak counts the inside of steps, and "
            "reading and writing too. Stages that end in the first 20 ms are not measured."};
}

} // namespace

void add_convergence(plot::Page& page, const std::vector<Progress>& history) {
    const std::vector<Progress> steps = filtered(history, has_iterate);
    const std::span drawn(steps.data(), std::min(steps.size(), most_drawn_steps));
    const std::string subtitle =
        drawn.size() < steps.size()
            ? fmt::format("the first {} of {} steps", drawn.size(), steps.size())
            : count_of(steps.size(), "step");
    plot::Chart chart{"Convergence", subtitle, "step, counted through all stages",
                      "error",       true,     plot::Scale::steps};
    chart.series = step_curves(drawn, &Progress::error, 1);
    page.heading("Convergence and fill");
    const bool converges = !chart.series.empty();
    if (converges) {
        page.figure(
            {"convergence", to_svg(chart),
             "Each stage has its own measure of the error: the norm of ZSZ − I for inverse-sqrt, "
             "Tr(X − X²) for purify, a residual for eigenpairs, and the error in the count of "
             "orbitals for counting, the expansion and the poles."});
    }
    chart = {"Fill", subtitle, chart.x_label, "elements stored (%)", false, plot::Scale::steps};
    chart.series = step_curves(drawn, &Progress::fill, 100);
    if (!chart.series.empty()) {
        page.figure({"fill", to_svg(chart),
                     "The share of the elements that a step stores, with the zeros inside "
                     "its blocks. Time and memory grow with it."});
    } else if (!converges) {
        page.paragraph("The method has no steps that converge.");
    }
}

void add_time_and_memory(plot::Page& page, const std::vector<Progress>& history,
                         const std::vector<size_t>& peak_bytes) {
    if (!history.empty()) {
        page.heading("Time and memory");
        page.figure(time_figure(history));
        page.figure(memory_figure(history, peak_bytes));
    }
}

} // namespace peano::cli
