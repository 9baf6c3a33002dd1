#include "study/report/sections.hpp"

#include <cmath>

namespace peano::report {
namespace {

/// What is drawn of a case, if anything.
using Measure = std::function<std::optional<Estimate>(const Group&, const Result&)>;

constexpr const char* fill_label = "fill (% of the blocks of A, log scale)";
constexpr const char* miss_label = "lines missed per product (log scale)";

/// As many as can be told apart by their dashes when all have several curves.
constexpr size_t most_overlaid = 3;

/// Against the block size. The colour tells the locality, and the dashes tell the group.
Chart by_block_size(Chart chart, std::span<const Group> groups, const Measure& measure) {
    for (size_t index = 0; index < std::min(groups.size(), most_overlaid); ++index) {
        for (const Result& result : groups[index].cases) {
            if (const auto y = result.verified ? measure(groups[index], result) : std::nullopt) {
                add_point(chart, result.what.locality, to_double(result.what.block_size), *y, index,
                          groups.size() == 1 ? "" : groups[index].label);
            }
        }
    }
    return chart;
}

// Perfect locality misses next to nothing, which has no place on a logarithmic axis.
std::optional<Estimate> drawn_misses(const Case& what, std::optional<double> misses) {
    const double value = misses.value_or(0);
    const bool shown = value >= 1e-3 && what.locality != Locality::perfect && !what.dense();
    return shown ? std::optional(Estimate{value, value, value}) : std::nullopt;
}

/// A curve for each locality, through all its `cases`.
void add_rates_by_fill(Page& page, std::string name, Chart chart, const Cases& cases,
                       std::string caption) {
    // At a low fill dense is far below the others, and would squeeze them into a corner.
    const Cases blocked = filtered(cases, [](const Result& r) { return !r.what.dense(); });
    const double least_drawn =
        blocked.empty()
            ? 0
            : std::ranges::min(mapped(blocked, [](const Result& r) { return r.gflops.value; })) / 4;
    size_t missing = 0;
    for (const Result& result : cases) {
        if (result.gflops.value >= least_drawn) {
            add_point(chart, result.what.locality, 100 * result.what.fill, result.gflops);
        } else {
            ++missing;
        }
    }
    if (missing != 0) {
        caption += fmt::format(
            " Not drawn, being far below the other curves: {} of dense. The table has every rate.",
            count_of(missing, "point"));
    }
    add_chart(page, std::move(name), chart, std::move(caption));
}

/// A curve for each block size, told apart by its dashes, and the criterion's threshold.
Chart ratios_by_fill(std::string title, const Sweep& sweep,
                     const experiment::Criterion& criterion) {
    const auto [top, bottom, threshold] = criterion;
    Chart chart{std::move(title), facets_of(sweep), fill_label,
                fmt::format("{} / {} (log scale)", name(top), name(bottom)), true};
    std::vector<size_t> sizes;
    for (const auto& [b, fill, ratio] : ratios_in(sweep, top, bottom)) {
        add_point(chart, top, 100 * fill, ratio, add_once(sizes, b), fmt::format("b = {}", b));
    }
    chart.guides.push_back({Guide::level, threshold, fmt::format("ratio {}", threshold)});
    return chart;
}

} // namespace

void add_point(Chart& chart, Locality locality, double x, const Estimate& y, size_t dash,
               const std::string& note) {
    const auto key_of = [](const Series& series) { return std::pair(series.style, series.dash); };
    const Series begun{fmt::format("{}{}{}", name(locality), note.empty() ? "" : ", ", note),
                       static_cast<size_t>(locality),
                       dash,
                       {}};
    auto series = std::ranges::lower_bound(chart.series, key_of(begun), {}, key_of);
    if (series == chart.series.end() || key_of(*series) != key_of(begun)) {
        series = chart.series.insert(series, begun);
    }
    series->points.insert(std::ranges::upper_bound(series->points, x, {}, &Series::Point::x),
                          {x, y});
}

void add_chart(Page& page, std::string name, const Chart& chart, std::string caption) {
    if (std::ranges::any_of(chart.series, [](const Series& s) { return s.points.size() > 1; })) {
        page.figure({std::move(name), to_svg(chart), std::move(caption)});
    }
}

std::string band_caption(const Cases& cases) {
    return fmt::format("Medians, with the {} as a band.", interval_words(cases));
}

Estimate in_percent(const Estimate& ratio) {
    return {100 * (ratio.value - 1), 100 * (ratio.low - 1), 100 * (ratio.high - 1)};
}

Chart around_zero(Chart chart) {
    chart.guides.push_back({Guide::level, 0, ""});
    chart.bands_within = 15;
    return chart;
}

void add_paper_figures(Page& page, std::span<const Group> groups) {
    if (groups.size() > most_overlaid) {
        return;
    }
    const auto rate = [](const Group&, const Result& result) { return result.gflops; };
    const auto speedup = [](const Group& group, const Result& result) {
        const Case& what = result.what;
        const auto ratio = group.ratio(what.locality, Locality::none, what.block_size);
        return ratio && what.locality != Locality::none ? std::optional(in_percent(*ratio))
                                                        : std::nullopt;
    };
    const std::string subtitle = common_facets(groups);
    const Chart rates{"Performance against block size", subtitle, block_label, rate_label};
    add_chart(page, "performance", by_block_size(rates, groups, rate),
              band_caption(cases_of(groups)) +
                  (groups.front().variant.matrix.sparse()
                       ? " Only the block products that exist are counted."
                       : " Dense gemm, where it ran, is the level line."));
    const Chart speedups{"Speedup over no locality", subtitle, block_label, "speedup (%)"};
    add_chart(page, "speedup", by_block_size(speedups, groups, speedup),
              "A speedup of 100% is twice the rate of random order on scattered blocks.");
}

// Against the first parameter that varies, with the others as in the last blocked case.
void add_lead_figure(Page& page, const Pairing& pairing, std::string name) {
    const std::vector<Parameter> parameters = parameters_of(pairing);
    if (parameters.empty()) {
        return;
    }
    const std::span others = std::span(parameters).subspan(1);
    const auto blocked =
        filtered(pairing.matches, [](const Match& m) { return !m.base.what.dense(); });
    const Case last = (blocked.empty() ? pairing.matches : blocked).back().base.what;
    Chart chart{fmt::format("Lead of {} over {}", pairing.other_label, pairing.base_label),
                pairing.by_wall_clock() ? "by the wall clock" : "by CPU time",
                parameters.front().axis_label, "lead (%)"};
    for (const Parameter& fixed : others) {
        chart.subtitle += fmt::format(", {} = {}", fixed.symbol, fixed.text(last));
    }
    chart.subtitle += pairing.setting.empty() ? "" : ", " + pairing.setting;
    for (const Match& match : pairing.matches) {
        const Case& what = match.base.what;
        const size_t x = parameters.front().of(what);
        if ((x != 0 || what.dense()) && std::ranges::all_of(others, [&](const Parameter& fixed) {
                return fixed.of(what) == fixed.of(last) || (what.dense() && fixed.of(what) == 0);
            })) {
            add_point(chart, what.locality, to_double(x), in_percent(match.ratio));
        }
    }
    add_chart(page, std::move(name), around_zero(chart),
              fmt::format("Above 0, {} is the faster. Where a band covers 0, they are level.",
                          pairing.other_label));
}

void add_sparse_figures(Page& page, const Sweep& sweep) {
    const Cases cases = filtered(cases_of(sweep), std::mem_fn(&Result::verified));
    const Chart rates{"Performance against the fill of each block size", facets_of(sweep),
                      fill_label, "performance (GFLOP/s, log scale)", true};
    if (sweep.front().variant.matrix.is_file()) {
        const Chart times{"Time against block size", facets_of(sweep), block_label,
                          "time for one product (ms, log scale)", true};
        add_chart(page, "time",
                  by_block_size(times, sweep,
                                [](const Group&, const Result& r) { return milliseconds_of(r); }),
                  "Lower is better. Larger blocks have a higher rate, but multiply more zeros.");
    }
    if (sweep.size() == 1) {
        const auto fills = distinct(cases, [](const Result& r) {
            return fmt::format("b = {} at {}", r.what.block_size, percent(r.what.fill));
        });
        add_rates_by_fill(
            page, "fill", rates, cases,
            fmt::format("Each point is another block size, so the curves show the effect of b as "
                        "well as of the fill: {}. One nonzero makes a whole block exist.",
                        join(fills)));
        add_paper_figures(page, sweep);
        return;
    }
    for (const Cases& own : grouped(cases, [](const Result& r) { return r.what.block_size; })) {
        Chart chart = rates;
        const size_t b = own.front().what.block_size;
        chart.title = fmt::format("Performance against fill, b = {}", b);
        add_rates_by_fill(page, fmt::format("fill-b{}", b), chart, own,
                          band_caption(own) + " Dense gemm is rated by the same useful flops.");
    }
    experiment::Criterion order = experiment::criteria::order_matters;
    order.top = ordered_locality(sweep);
    add_chart(page, "order-by-fill", ratios_by_fill("What order is worth", sweep, order),
              "Above the level line, order matters.");
    add_chart(
        page, "dense-by-fill",
        ratios_by_fill("A dense gemm against blocks", sweep, experiment::criteria::dense_wins),
        "Above the level line, one gemm on the full arrays is the faster way.");
}

void add_model_miss_figure(Page& page, std::span<const Group> groups, const std::string& subtitle) {
    const auto misses = [](const Group&, const Result& result) {
        return drawn_misses(result.what, result.model_misses_per_product);
    };
    const Chart chart{"Cache model (simulated, not measured)", subtitle, block_label, miss_label,
                      true};
    add_chart(
        page, "cache-model", by_block_size(chart, groups, misses),
        "The real order and block addresses, fed to a set-associative LRU cache with no "
        "prefetcher. Perfect locality is left out: it misses nothing while its three blocks fit.");
}

void add_measured_miss_figure(Page& page, const Group& group) {
    Chart chart{"Cache misses, measured and modelled", join(facets_of(group.variant)), block_label,
                miss_label, true};
    const bool scaled =
        std::ranges::any_of(group.cases, [](const Result& r) { return r.events.scaled; });
    for (const Result& result : group.cases) {
        const Case& what = result.what;
        const double b = to_double(what.block_size);
        if (const auto measured = drawn_misses(what, result.events[runtime::Event::cache_misses])) {
            add_point(chart, what.locality, b, *measured, 0,
                      scaled ? "measured (scaled)" : "measured");
            if (const auto modelled = drawn_misses(what, result.model_misses_per_product)) {
                add_point(chart, what.locality, b, *modelled, 1, "model");
            }
        }
    }
    add_chart(page, "cache-misses", chart,
              "The counters watch this processor's last-level cache, with its prefetchers. The "
              "model has the size that the settings give it, and none.");
}

} // namespace peano::report
