#include "study/report/figures.hpp"

#include "core/base/lists.hpp"
#include "study/measure/ratios.hpp"
#include "study/report/advice.hpp"
#include "study/report/rivals.hpp"

#include <cmath>

namespace peano::report {
namespace {

using Measure = std::optional<Estimate> (*)(const Group&, Locality, size_t block_size);

constexpr std::array all_localities{Locality::perfect, Locality::peano, Locality::temporal,
                                    Locality::none,    Locality::dense, Locality::rows,
                                    Locality::tiled,   Locality::morton};

constexpr const char* fill_label = "fill (% of the blocks of A, log scale)";

/// As many as can be told apart by their dashes when all have several curves.
constexpr size_t most_overlaid = 3;

std::optional<Estimate> rate(const Group& group, Locality locality, size_t b) {
    return group.rate(locality, b);
}

std::optional<Estimate> milliseconds(const Group& group, Locality locality, size_t b) {
    if (!group.rate(locality, b)) {
        return std::nullopt;
    }
    return experiment::scaled(seconds_of(*group.find(locality, b)), 1e3);
}

Estimate in_percent(const Estimate& ratio) {
    return {100 * (ratio.value - 1), 100 * (ratio.low - 1), 100 * (ratio.high - 1)};
}

std::optional<Estimate> speedup(const Group& group, Locality locality, size_t b) {
    const auto ratio = group.ratio(locality, Locality::none, b);
    if (!ratio || locality == Locality::none) {
        return std::nullopt;
    }
    return in_percent(*ratio);
}

std::optional<Estimate> lead_of_peano(const Group& group, Locality rival, size_t b) {
    const auto ratio = group.ratio(Locality::peano, rival, b);
    return ratio ? std::optional(in_percent(*ratio)) : std::nullopt;
}

// Perfect locality misses next to nothing, which has no place on a logarithmic axis.
std::optional<Estimate> drawn_misses(Locality locality, std::optional<double> misses) {
    const double value = misses.value_or(0);
    const bool shown =
        value >= 1e-3 && locality != Locality::perfect && locality != Locality::dense;
    return shown ? std::optional(Estimate{value, value, value}) : std::nullopt;
}

std::optional<Estimate> misses(const Group& group, Locality locality, size_t b) {
    const Result* result = group.find(locality, b);
    return result != nullptr ? drawn_misses(locality, result->model_misses_per_product)
                             : std::nullopt;
}

std::optional<Estimate> measured_misses(const Group& group, Locality locality, size_t b) {
    const Result* result = group.find(locality, b);
    return result != nullptr ? drawn_misses(locality, result->events[runtime::Event::cache_misses])
                             : std::nullopt;
}

void add_series(Chart& chart, Series series, const Group& group, Locality locality,
                Measure measure) {
    const bool level = locality == Locality::dense && !group.variant.matrix.sparse();
    for (const size_t b : level ? std::vector<size_t>{0} : group.block_sizes()) {
        if (const auto y = measure(group, locality, b)) {
            series.points.push_back({to_double(b), *y});
        }
    }
    if (!series.points.empty()) {
        chart.series.push_back(std::move(series));
    }
}

/// The colour tells the locality, and the dashes tell the group.
Chart with_localities(Chart chart, std::span<const Group> groups, Measure measure) {
    groups = groups.first(std::min(groups.size(), most_overlaid));
    for (const Locality locality : all_localities) {
        for (size_t index = 0; index < groups.size(); ++index) {
            const std::string label =
                groups.size() == 1 ? std::string(name(locality))
                                   : fmt::format("{}, {}", name(locality), groups[index].label);
            add_series(chart, {label, static_cast<size_t>(locality), index, {}}, groups[index],
                       locality, measure);
        }
    }
    return chart;
}

Figures rates_and_speedups(std::span<const Group> groups, const std::string& subtitle,
                           const std::string& suffix) {
    Figures figures;
    add_figure(figures, "performance" + suffix,
               with_localities({"Performance against block size", subtitle, rate_label, false, {}},
                               groups, rate),
               band_caption(pooled({{groups.begin(), groups.end()}}).front().cases) +
                   (groups.front().variant.matrix.sparse()
                        ? " Only the block products that exist are counted."
                        : " Dense gemm, where it ran, is the level line."));
    add_figure(figures, "speedup" + suffix,
               with_localities({"Speedup over no locality", subtitle, "speedup (%)", false, {}},
                               groups, speedup),
               "A speedup of 100% is twice the rate of random order on scattered blocks.");
    return figures;
}

/// A curve for each locality, through the cases that have one of `block_sizes`.
Chart rates_by_fill(Chart chart, const Sweep& sweep, const std::vector<size_t>& block_sizes) {
    const auto cases = filtered(pooled({sweep}).front().cases, [&](const Result& result) {
        return result.verified && contains(block_sizes, result.what.block_size);
    });
    // At a low fill dense is far below the others, and would squeeze them into a corner.
    double slowest = HUGE_VAL;
    for (const Result& result : cases) {
        slowest = result.what.dense() ? slowest : std::min(slowest, result.gflops.value);
    }
    const double least_drawn = slowest < HUGE_VAL ? slowest / 4 : 0;
    for (const Locality locality : all_localities) {
        Series series{std::string(name(locality)), static_cast<size_t>(locality), 0, {}};
        for (const Result& result : cases) {
            if (result.what.locality == locality && result.gflops.value >= least_drawn) {
                series.points.push_back({100 * result.what.fill, result.gflops});
            }
        }
        std::ranges::stable_sort(series.points, {}, &Series::Point::x);
        if (!series.points.empty()) {
            chart.series.push_back(std::move(series));
        }
    }
    return chart;
}

/// For the caption of a chart from `rates_by_fill`: the dense points that it does not have.
std::string undrawn_dense(const Chart& chart, const Sweep& sweep,
                          const std::vector<size_t>& block_sizes) {
    size_t missing =
        filtered(pooled({sweep}).front().cases, [&](const Result& r) {
            return r.verified && r.what.dense() && contains(block_sizes, r.what.block_size);
        }).size();
    for (const Series& series : chart.series) {
        missing -= series.label == name(Locality::dense) ? series.points.size() : 0;
    }
    return missing == 0 ? ""
                        : fmt::format(" Not drawn, being far below the other curves: {} of dense. "
                                      "The table has every rate.",
                                      count_of(missing, "point"));
}

/// "b = 4 at 2%, b = 8 at 5%", from left to right.
std::string sizes_by_fill(const Group& group) {
    std::vector<size_t> sizes = group.block_sizes();
    std::ranges::stable_sort(sizes, {}, [&](size_t b) { return group.case_at(b).fill; });
    return join(distinct(sizes, [&](size_t b) {
        return fmt::format("b = {} at {}", b, percent(group.case_at(b).fill));
    }));
}

/// A curve for each block size, told apart by its dashes, and the criterion's threshold.
Chart ratios_by_fill(std::string title, const Sweep& sweep,
                     const experiment::Criterion& criterion) {
    const auto [top, bottom, threshold] = criterion;
    Chart chart{std::move(title),
                facets_of(sweep),
                fmt::format("{} / {} (log scale)", name(top), name(bottom)),
                true,
                {},
                fill_label};
    for (const auto& [b, fill, ratio] : ratios_in(sweep, top, bottom)) {
        if (const std::string label = fmt::format("b = {}", b);
            chart.series.empty() || chart.series.back().label != label) {
            chart.series.push_back({label, static_cast<size_t>(top), chart.series.size(), {}});
        }
        chart.series.back().points.push_back({100 * fill, ratio});
    }
    chart.guides.push_back({Guide::level, threshold, fmt::format("ratio {}", threshold)});
    return chart;
}

/// For leads in %, where it matters whether a band covers 0.
Chart around_zero(Chart chart) {
    chart.guides.push_back({Guide::level, 0, ""});
    chart.bands_within = 15;
    return chart;
}

/// Against the first parameter that varies, with the others as in the last blocked case.
Chart lead_chart(const Pairing& pairing, const std::vector<Parameter>& parameters) {
    const auto blocked =
        filtered(pairing.matches, [](const Match& m) { return !m.base.what.dense(); });
    const experiment::Case last = (blocked.empty() ? pairing.matches : blocked).back().base.what;
    std::vector<std::string> subtitle{pairing.by_wall_clock() ? "by the wall clock"
                                                              : "by CPU time"};
    for (const Parameter& fixed : std::span(parameters).subspan(1)) {
        const size_t value = fixed.of(last);
        subtitle.push_back(
            fmt::format("{} = {}", fixed.symbol, value == 0 ? "auto" : std::to_string(value)));
    }
    subtitle.insert(subtitle.end(), pairing.setting.empty() ? 0 : 1, pairing.setting);
    Chart chart{fmt::format("Lead of {} over {}", pairing.other_label, pairing.base_label),
                join(subtitle),
                "lead (%)",
                false,
                {},
                parameters.front().axis_label};
    for (const Match& match : pairing.matches) {
        const experiment::Case& what = match.base.what;
        const size_t x = parameters.front().of(what);
        if ((x != 0 || what.dense()) &&
            std::ranges::all_of(std::span(parameters).subspan(1), [&](const Parameter& fixed) {
                return fixed.of(what) == fixed.of(last) || (what.dense() && fixed.of(what) == 0);
            })) {
            add_point(chart, what.locality, to_double(x), in_percent(match.ratio()));
        }
    }
    return around_zero(chart);
}

} // namespace

void add_point(Chart& chart, Locality locality, double x, const Estimate& y) {
    const auto style = static_cast<size_t>(locality);
    auto series = std::ranges::lower_bound(chart.series, style, {}, &Series::style);
    if (series == chart.series.end() || series->style != style) {
        series = chart.series.insert(series, {std::string(name(locality)), style, 0, {}});
    }
    series->points.insert(std::ranges::upper_bound(series->points, x, {}, &Series::Point::x),
                          {x, y});
}

void add_figure(Figures& figures, std::string name, const Chart& chart, std::string caption) {
    if (std::ranges::any_of(chart.series,
                            [](const Series& series) { return series.points.size() > 1; })) {
        figures.push_back({std::move(name), to_svg(chart), std::move(caption)});
    }
}

std::string numbered(std::string_view name, size_t earlier) {
    return earlier == 0 ? std::string(name) : fmt::format("{}-{}", name, earlier + 1);
}

std::string band_caption(std::span<const Result> cases) {
    return fmt::format("Medians, with the {} as a band.", interval_words(cases));
}

Figures paper_figures(const Group& group, const std::string& suffix) {
    return rates_and_speedups({&group, 1}, join(facets_of(group.variant)), suffix);
}

Figures overlay_figures(std::span<const Group> groups) {
    return groups.size() <= most_overlaid ? rates_and_speedups(groups, common_facets(groups), "")
                                          : Figures{};
}

Figures lead_figures(std::span<const Pairing> pairings, std::string_view name) {
    Figures figures;
    for (const Pairing& pairing : pairings) {
        if (const auto parameters = parameters_of(pairing);
            !parameters.empty() && figures.size() < most_figures) {
            add_figure(
                figures, numbered(name, figures.size()), lead_chart(pairing, parameters),
                fmt::format("Above 0, {} is the faster. Where a band covers 0, they are level.",
                            pairing.other_label));
        }
    }
    return figures;
}

Figures rival_figures(const Group& group, const std::string& suffix) {
    Chart chart{"Peano order against its rivals",
                join(facets_of(group.variant)),
                "lead of Peano order (%)",
                false,
                {}};
    for (const Locality rival : rivals_in(group)) {
        add_series(chart, {fmt::format("over {}", name(rival)), static_cast<size_t>(rival), 0, {}},
                   group, rival, lead_of_peano);
    }
    Figures figures;
    add_figure(figures, "rivals" + suffix, around_zero(chart),
               "Above 0 Peano order is the faster, and below it the rival. Where a band covers 0, "
               "they are level.");
    return figures;
}

Figures fill_figures(const Sweep& sweep, const std::string& suffix) {
    Chart chart{"Performance against fill",
                facets_of(sweep),
                "performance (GFLOP/s, log scale)",
                true,
                {},
                fill_label};
    const std::vector<size_t> sizes = block_sizes_of(sweep);
    Figures figures;
    if (sweep.size() == 1) {
        chart.title = "Performance against the fill of each block size";
        const Chart drawn = rates_by_fill(chart, sweep, sizes);
        add_figure(
            figures, "fill" + suffix, drawn,
            fmt::format("Each point is another block size, so the curves show the effect of b as "
                        "well as of the fill: {}. One nonzero makes a whole block exist.{}",
                        sizes_by_fill(sweep.front()), undrawn_dense(drawn, sweep, sizes)));
        return figures;
    }
    for (const size_t b : sizes) {
        chart.title = fmt::format("Performance against fill, b = {}", b);
        const Chart drawn = rates_by_fill(chart, sweep, {b});
        const std::string caption =
            (b == sizes.front() ? band_caption(pooled({sweep}).front().cases) +
                                      " Dense gemm always takes "
                                      "the same time, and is rated by the same useful flops."
                                : "") +
            undrawn_dense(drawn, sweep, {b});
        add_figure(figures, fmt::format("fill-b{}{}", b, suffix), drawn,
                   std::string(trim(caption)));
    }
    return figures;
}

Figures onset_figures(const Sweep& sweep, const std::string& suffix) {
    experiment::Criterion order = experiment::criteria::order_matters;
    order.top = ordered_locality(sweep);
    Figures figures;
    add_figure(figures, "order-by-fill" + suffix,
               ratios_by_fill("What order is worth", sweep, order),
               "Above the level line, order matters.");
    add_figure(
        figures, "dense-by-fill" + suffix,
        ratios_by_fill("A dense gemm against blocks", sweep, experiment::criteria::dense_wins),
        "Above the level line, one gemm on the full arrays is the faster way.");
    return figures;
}

Figures time_figures(const Group& group, const std::string& suffix) {
    Figures figures;
    add_figure(figures, "time" + suffix,
               with_localities({"Time against block size",
                                join(facets_of(group.variant)),
                                "time for one product (ms, log scale)",
                                true,
                                {}},
                               {&group, 1}, milliseconds),
               "Lower is better. Larger blocks have a higher rate, but multiply more zeros.");
    return figures;
}

Figures measured_miss_figures(const Group& group) {
    Chart chart{"Cache misses, measured and modelled",
                join(facets_of(group.variant)),
                "lines missed per product (log scale)",
                true,
                {}};
    for (const Locality locality : all_localities) {
        const auto style = static_cast<size_t>(locality);
        const size_t before = chart.series.size();
        const bool scaled = std::ranges::any_of(group.cases, [&](const Result& result) {
            return result.what.locality == locality && result.events.scaled;
        });
        add_series(chart,
                   {fmt::format("{}, measured{}", name(locality), scaled ? " (scaled)" : ""),
                    style,
                    0,
                    {}},
                   group, locality, measured_misses);
        if (chart.series.size() != before) {
            add_series(chart, {fmt::format("{}, model", name(locality)), style, 1, {}}, group,
                       locality, misses);
        }
    }
    Figures figures;
    add_figure(figures, "cache-misses", chart,
               "The counters watch this processor's last-level cache, with its prefetchers. The "
               "model has the size that the settings give it, and none.");
    return figures;
}

Figures cache_figures(std::span<const Group> groups, const std::string& subtitle) {
    Figures figures;
    add_figure(
        figures, "cache-model",
        with_localities({"Cache model (simulated, not measured)",
                         subtitle,
                         "lines missed per product (log scale)",
                         true,
                         {}},
                        groups, misses),
        "The real order and block addresses, fed to a set-associative LRU cache with no "
        "prefetcher. Perfect locality is left out: it misses nothing while its three blocks fit.");
    return figures;
}

} // namespace peano::report
