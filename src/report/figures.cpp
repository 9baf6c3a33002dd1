#include "report/figures.hpp"

#include "base/lists.hpp"
#include "report/chart.hpp"

namespace peano::report {
namespace {

using Measure = std::optional<Estimate> (*)(const Group&, Locality, size_t block_size);

constexpr std::array all_localities{Locality::perfect, Locality::peano, Locality::temporal,
                                    Locality::none, Locality::dense};
constexpr const char* rate_label = "performance (GFLOP/s)";

/// As many as there are dash patterns to tell apart.
constexpr size_t most_overlaid = 3;

std::optional<Estimate> rate(const Group& group, Locality locality, size_t b) {
    return group.rate(locality, b);
}

std::optional<Estimate> speedup(const Group& group, Locality locality, size_t b) {
    const auto ratio = group.ratio(locality, Locality::none, b);
    if (!ratio || locality == Locality::none) {
        return std::nullopt;
    }
    return Estimate{100 * (ratio->value - 1), 100 * (ratio->low - 1), 100 * (ratio->high - 1)};
}

// Perfect locality misses next to nothing, which has no place on a logarithmic axis.
std::optional<Estimate> misses(const Group& group, Locality locality, size_t b) {
    const Result* result = group.find(locality, b);
    const double value = result != nullptr ? result->model_misses_per_product.value_or(0) : 0;
    const bool shown = value >= 1e-3 && locality != Locality::perfect;
    return shown ? std::optional(Estimate{value, value, value}) : std::nullopt;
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
