// The sweeps of a number: the grain, N and the threads.
#include "study/report/sections.hpp"

#include <cmath>

namespace peano::report {
namespace {

/// The cases that passed their check and differ only in one facet, at one block size.
struct Curves {
    std::string label;    ///< "For b = 4", with all that sets it apart from the others.
    std::string subtitle; ///< What its cases have in common.
    size_t block_size = 0;
    Group last;
    Cases cases;

    [[nodiscard]] Cases of(Locality locality) const {
        return filtered(cases, [&](const Result& r) { return r.what.locality == locality; });
    }
};

std::vector<Curves> curves_along(const std::vector<Group>& groups, Facet facet) {
    const auto setting_of = [&](const Group& group) {
        return with_facet(group.variant, facet, groups.back().variant);
    };
    const auto settings = distinct(groups, setting_of);
    std::vector<Curves> all;
    for (const std::vector<Group>& alike : grouped(groups, setting_of)) {
        const std::vector<size_t> sizes = block_sizes_of(cases_of(alike));
        for (const size_t b : sizes.empty() ? std::vector<size_t>{0} : sizes) {
            const auto own = filtered(alike, [&](const Group& g) {
                return b == 0 || contains(block_sizes_of(g.cases), b);
            });
            const std::string size = b == 0 ? "dense" : fmt::format("b = {}", b);
            const std::string apart = contrast(setting_of(own.front()), settings);
            const auto is_drawn = [&](const Result& r) {
                return r.verified && (r.what.block_size == b || r.what.block_size == 0);
            };
            if (own.size() > 1) {
                all.push_back({"For " + size + (apart.empty() ? "" : ", " + apart),
                               size + ", " + common_facets(own), b, own.back(),
                               filtered(cases_of(own), is_drawn)});
            }
        }
    }
    return all;
}

const Result& fastest(const Cases& cases) {
    return *std::ranges::max_element(cases, {}, [](const Result& r) { return r.gflops.value; });
}

/// The N at which three full matrices fill each cache, which a machine lists as "L2 1 MiB".
std::vector<Guide> cache_guides(const experiment::Machine& machine) {
    constexpr std::array<std::string_view, 4> units{"B", "KiB", "MiB", "GiB"};
    std::vector<Guide> guides;
    for (const std::string& cache : machine.caches) {
        const std::vector<std::string_view> words = split(cache, ' ');
        for (size_t unit = 0; unit < units.size() && words.size() == 3; ++unit) {
            if (const auto amount = to_number<double>(words[1]);
                amount > 0.0 && words[2] == units[unit]) {
                const double bytes = *amount * std::pow(1024, unit);
                guides.push_back({Guide::upright, std::sqrt(bytes / (3 * sizeof(double))),
                                  std::string(words[0])});
            }
        }
    }
    return guides;
}

/// What has become of the best rate of one locality at the largest N.
std::string trend_of(const std::vector<Result>& cases) {
    const Result& best = fastest(cases);
    const Result& last = cases.back();
    const Estimate fall = rate_ratio(best, last);
    const std::string_view locality = name(last.what.locality);
    if (&best == &last) {
        return fmt::format("{} is at its best, {} GFLOP/s", locality, known_digits(best.gflops));
    }
    constexpr double steep = 1.5;
    return fall.value >= steep
               ? fmt::format("{} has fallen {}-fold from its best, at N = {}", locality,
                             known_digits(fall), best.what.variant.requested_size)
               : fmt::format("{} keeps {} of its best rate", locality,
                             percent(std::min(1.0, 1 / fall.value)));
}

/// Adds the curve of one locality's `cases` to the chart, and returns its METG in words.
std::string add_grain_curve(Chart& chart, Cases cases) {
    std::ranges::transform(cases, cases.begin(), experiment::by_wall_clock);
    std::ranges::stable_sort(cases, std::greater{}, [](const Result& r) { return r.graph.tasks; });
    const Result& best = fastest(cases);
    std::vector<experiment::GrainPoint> points;
    for (const Result& result : cases) {
        const double seconds = result.wall_seconds * to_double(result.what.variant.threads) /
                               to_double(result.graph.tasks);
        points.push_back({seconds, result.gflops.value});
        add_point(chart, best.what.locality, 1e6 * seconds,
                  experiment::scaled(result.gflops, 100 / best.gflops.value));
    }
    const auto [seconds, is_upper_bound] = experiment::metg_of(points);
    return fmt::format("{}{} for {} (best: {} GFLOP/s, at grain {})",
                       is_upper_bound ? "at most " : "", format_seconds(seconds),
                       name(best.what.locality), known_digits(best.gflops),
                       grain_cell(best.what.variant));
}

/// The median of the ratios, from the lowest to the highest. One alone keeps its own interval.
Estimate over_block_sizes(const std::vector<Match>& matches) {
    const auto values = mapped(matches, [](const Match& match) { return match.ratio.value; });
    return matches.size() == 1 ? matches.front().ratio
                               : Estimate{experiment::median_of(values).value,
                                          std::ranges::min(values), std::ranges::max(values), true};
}

} // namespace

bool add_size_answer(Page& page, const std::vector<Group>& groups,
                     const experiment::Machine& machine) {
    page.heading("Does the rate hold up as the matrices outgrow each cache?");
    std::vector<std::pair<Chart, std::string>> charts; // with their captions
    for (const Curves& curves : curves_along(groups, Facet::size)) {
        Chart chart{"Performance against matrix size", curves.subtitle, size_label, rate_label};
        const size_t largest = curves.last.variant.requested_size;
        std::vector<std::string> trends;
        for (const Locality locality : localities_of(curves.cases)) {
            const Cases cases = curves.of(locality);
            for (const Result& result : cases) {
                add_point(chart, locality, to_double(result.what.variant.requested_size),
                          result.gflops);
            }
            if (cases.size() > 1 && cases.back().what.variant.requested_size == largest) {
                trends.push_back(trend_of(cases));
            }
        }
        if (trends.empty()) {
            continue;
        }
        const std::string winner = winner_at(curves.last, curves.block_size);
        page.paragraph(resting_on(
            curves.cases,
            fmt::format("{}: at N = {}, {}.{}", curves.label, largest, join(trends, "; "),
                        winner.empty() ? ""
                                       : fmt::format(" Among the orders at that N, {}.", winner))));
        std::string caption = band_caption(curves.cases);
        if (!curves.last.variant.matrix.sparse() &&
            !(chart.guides = cache_guides(machine)).empty()) {
            const auto sizes = mapped(chart.guides, [](const Guide& guide) {
                return fmt::format("{} at N = {:.0f}", guide.label, guide.value);
            });
            caption += fmt::format(" A, B and C together leave {}, if one core has the caches that "
                                   "the system reports.",
                                   join(sizes));
        }
        charts.emplace_back(chart, caption);
    }
    for (const auto& [chart, caption] : charts) {
        add_chart(page, "size", chart, caption);
    }
    return !charts.empty();
}

bool add_grain_answer(Page& page, const std::vector<Group>& groups) {
    page.heading("How short may a task be?");
    std::vector<std::pair<Chart, std::string>> charts; // with their captions
    for (Curves& curves : curves_along(groups, Facet::grain)) {
        Chart chart{"Rate against the length of a task", curves.subtitle,
                    "mean task, with the graph's overhead (\u00b5s, log scale)",
                    "share of the best rate (%)"};
        chart.guides.push_back({Guide::level, 50, "half the best rate"});
        std::erase_if(curves.cases,
                      [](const Result& r) { return r.graph.tasks == 0 || r.what.dense(); });
        std::vector<std::string> lengths;
        for (const Locality locality : localities_of(curves.cases)) {
            if (const Cases cases = curves.of(locality); cases.size() > 1) {
                lengths.push_back(add_grain_curve(chart, cases));
            }
        }
        if (!lengths.empty()) {
            page.paragraph(resting_on(
                curves.cases,
                fmt::format(
                    "{}: the shortest task that still reaches half the best rate (METG) is {}.",
                    curves.label, join(lengths, " and "))));
            charts.emplace_back(chart, band_caption(curves.cases) +
                                           " A task's length is wall time \u00d7 threads / tasks, "
                                           "so it includes the graph and the timing of the task.");
        }
    }
    for (const auto& [chart, caption] : charts) {
        add_chart(page, "grain", chart, caption);
    }
    return !charts.empty();
}

// It is given for the cases that differ from the paper's group only in their team.
bool add_scaling_answer(Page& page, const std::vector<Group>& groups) {
    const Variant& main = papers_group(groups).variant;
    const auto setting_of = [&](const Group& group) {
        return with_facet(group.variant, Facet::team, main);
    };
    const Cases cases =
        cases_of(filtered(groups, [&](const Group& g) { return setting_of(g) == main; }));
    const std::vector<const Result*> bases = on_fewest_threads(cases);
    const auto threads_of = [](const Result& result) { return result.what.variant.threads; };
    const size_t fewest = std::ranges::min(mapped(cases, threads_of));
    std::map<std::pair<size_t, Locality>, std::vector<Match>> speedups; // by threads
    for (size_t at = 0; at < cases.size(); ++at) {
        if (bases[at] != nullptr && threads_of(*bases[at]) == fewest &&
            threads_of(cases[at]) > fewest) {
            speedups[{threads_of(cases[at]), cases[at].what.locality}].emplace_back(
                *bases[at], cases[at], true);
        }
    }
    if (speedups.empty()) {
        return false;
    }
    const size_t most = speedups.rbegin()->first.first;
    const std::string over =
        "over " + describe_team(speedups.rbegin()->second.front().base.what.variant);
    std::vector<std::string> facets = facets_of(main);
    std::erase(facets, describe_team(main));
    Chart speedup{"Speed-up against threads", join(facets), "threads",
                  "speed-up " + over,         false,        Scale::steps};
    Chart efficiency{"Efficiency against threads",
                     join(facets),
                     "threads",
                     "efficiency (%)",
                     false,
                     Scale::steps};
    speedup.guides.push_back({Guide::diagonal, 1 / to_double(fewest), "ideal"});
    efficiency.guides.push_back({Guide::level, 100, "ideal"});
    const auto add_points = [&](Locality locality, size_t threads, const Estimate& ratio) {
        const Estimate share = experiment::scaled(ratio, to_double(fewest) / to_double(threads));
        add_point(speedup, locality, to_double(threads), ratio);
        add_point(efficiency, locality, to_double(threads), experiment::scaled(share, 100));
        return share.value;
    };
    for (const Locality locality :
         distinct(speedups, [](const auto& e) { return e.first.second; })) {
        add_points(locality, fewest, {1, 1, 1});
    }
    Table table{{"locality", "threads", "speed-up", "efficiency"}, {}, 1};
    std::multimap<double, std::string, std::greater<>> at_most_threads;
    for (const auto& [key, matches] : speedups) {
        const auto [threads, locality] = key;
        const Estimate ratio = over_block_sizes(matches);
        table.rows.push_back({std::string(name(locality)), std::to_string(threads),
                              with_interval(ratio), percent(add_points(locality, threads, ratio))});
        if (threads == most) {
            at_most_threads.emplace(ratio.value,
                                    fmt::format("{} for {}", known_digits(ratio), name(locality)));
        }
    }
    const std::string chosen = contrast(main, distinct(groups, setting_of));
    const std::string title = fmt::format("{}, by the wall clock{}", over,
                                          chosen.empty() ? "" : " and for " + chosen + " alone");
    const bool several = block_sizes_of(cases).size() > 1;
    page.heading("How well do more threads pay?");
    page.paragraph(resting_on(
        cases, fmt::format(
                   "On {}, the speed-up {}, is {}.", count_of(most, "thread"), title,
                   join(mapped(at_most_threads, [](const auto& entry) { return entry.second; })))));
    add_chart(
        page, "scaling", speedup,
        several
            ? "Medians over the block sizes. A band goes from the lowest of them to the highest."
            : band_caption(cases));
    add_chart(page, "efficiency", efficiency, "The speed-up, as a share of the ideal.");
    page.table(table, fmt::format("Speed-up {}{}", title,
                                  several ? ": the median and the range of the block sizes" : ""));
    return true;
}

} // namespace peano::report
