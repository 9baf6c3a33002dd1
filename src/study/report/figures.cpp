#include "study/report/figures.hpp"

#include "core/base/lists.hpp"
#include "core/plot/chart.hpp"
#include "study/report/rivals.hpp"

namespace peano::report {
namespace {

using Measure = std::optional<Estimate> (*)(const Group&, Locality, size_t block_size);

constexpr std::array all_localities{Locality::perfect, Locality::peano, Locality::temporal,
                                    Locality::none,    Locality::dense, Locality::rows,
                                    Locality::tiled,   Locality::morton};
constexpr const char* rate_label = "performance (GFLOP/s)";

/// As many as there are dash patterns to tell apart.
constexpr size_t most_overlaid = 3;

std::optional<Estimate> rate(const Group& group, Locality locality, size_t b) {
    return group.rate(locality, b);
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
    for (const size_t b :
         locality == Locality::dense ? std::vector<size_t>{0} : group.block_sizes()) {
        if (const auto y = measure(group, locality, b)) {
            series.points.push_back({b, *y});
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

void add_figure(Figures& figures, std::string name, const Chart& chart, std::string caption) {
    if (!chart.series.empty()) {
        figures.push_back({std::move(name), to_svg(chart), std::move(caption)});
    }
}

Figures rates_and_speedups(std::span<const Group> groups, const std::string& subtitle,
                           const std::string& suffix) {
    Figures figures;
    add_figure(
        figures, "performance" + suffix,
        with_localities({"Performance against block size", subtitle, rate_label, false, {}}, groups,
                        rate),
        "Medians, with 95% intervals as bands. Dense gemm, where it ran, is the level line.");
    add_figure(figures, "speedup" + suffix,
               with_localities({"Speedup over no locality", subtitle, "speedup (%)", false, {}},
                               groups, speedup),
               "A speedup of 100% is twice the rate of random order on scattered blocks.");
    return figures;
}

/// The facets that all groups have.
std::string common_ground(std::span<const Group> groups) {
    const auto facets = facets_of(groups.front().variant);
    return join(filtered(std::vector(facets.begin(), facets.end()), [&](const std::string& facet) {
        return std::ranges::all_of(
            groups, [&](const Group& group) { return contains(facets_of(group.variant), facet); });
    }));
}

} // namespace

Figures paper_figures(const Group& group, const std::string& suffix) {
    return rates_and_speedups({&group, 1}, join(facets_of(group.variant)), suffix);
}

Figures overlay_figures(std::span<const Group> groups) {
    return groups.size() <= most_overlaid ? rates_and_speedups(groups, common_ground(groups), "")
                                          : Figures{};
}

Figures side_by_side_figures(std::span<const Group> groups) {
    Figures figures;
    for (const Locality locality : all_localities) {
        for (size_t first = 0; first < groups.size(); first += series_styles) {
            const auto some = groups.subspan(first, std::min(series_styles, groups.size() - first));
            Chart chart{fmt::format("Side by side: {}", name(locality)),
                        common_ground(some),
                        rate_label,
                        false,
                        {}};
            for (size_t index = 0; index < some.size(); ++index) {
                const size_t dash = locality == Locality::dense ? index : 0; // it has no markers
                add_series(chart, {some[index].label, index, dash, {}}, some[index], locality,
                           rate);
            }
            const std::string part =
                first == 0 ? "" : fmt::format("-{}", first / series_styles + 1);
            add_figure(figures, fmt::format("side-by-side-{}{}", name(locality), part), chart, "");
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
    add_figure(figures, "rivals" + suffix, chart,
               "Above 0 Peano order is the faster, and below it the rival. Where a band covers 0, "
               "they are level.");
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
