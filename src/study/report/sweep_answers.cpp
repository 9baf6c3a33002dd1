// The sweeps of a number: the grain, N and the threads.
#include "study/report/answers.hpp"

#include "core/base/lists.hpp"
#include "study/measure/statistics.hpp"

#include <cmath>
#include <set>

namespace peano::report {
namespace {

/// The groups that differ only in one facet, at one block size.
struct Curves {
    size_t block_size = 0;
    std::vector<Group> groups;
    std::string label; ///< What sets it apart from the others, with ": " after it; or nothing.

    [[nodiscard]] std::string subtitle() const {
        return (block_size == 0 ? "" : fmt::format("b = {}, ", block_size)) + common_facets(groups);
    }

    [[nodiscard]] std::vector<Locality> localities() const {
        auto all = distinct(pooled({groups}).front().cases,
                            [](const Result& r) { return r.what.locality; });
        std::ranges::sort(all);
        return all;
    }

    /// Those that passed their check.
    [[nodiscard]] std::vector<Result> cases_of(Locality locality) const {
        std::vector<Result> cases;
        for (const Group& group : groups) {
            if (group.rate(locality, block_size)) {
                cases.push_back(*group.find(locality, block_size));
            }
        }
        return cases;
    }
};

std::vector<Curves> curves_along(const std::vector<Group>& groups, Facet facet) {
    std::vector<std::pair<Variant, size_t>> keys;
    std::vector<Curves> all;
    for (const Group& group : groups) {
        const std::vector<size_t> sizes = group.block_sizes();
        for (const size_t b : sizes.empty() ? std::vector<size_t>{0} : sizes) {
            const size_t place = add_once(keys, {with_facet(group.variant, facet, {}), b});
            all.resize(keys.size(), {b, {}, ""});
            all[place].groups.push_back(group);
        }
    }
    std::erase_if(all, [](const Curves& curves) { return curves.groups.size() < 2; });
    const auto setting_of = [&](const Curves& curves) {
        return with_facet(curves.groups.front().variant, facet, all.front().groups.back().variant);
    };
    const auto settings = distinct(all, setting_of);
    for (Curves& curves : all) {
        std::vector<std::string> parts{
            curves.block_size == 0 ? "" : fmt::format("b = {}", curves.block_size),
            contrast(setting_of(curves), settings)};
        std::erase(parts, "");
        curves.label = parts.empty() ? "" : fmt::format("For {}: ", join(parts));
    }
    return all;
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
    const Result& best =
        *std::ranges::max_element(cases, {}, [](const Result& r) { return r.gflops.value; });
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

/// Its cases by the wall clock, from the finest tasks to the coarsest.
std::vector<Result> by_grain(const Curves& curves, Locality locality) {
    auto cases = filtered(curves.cases_of(locality),
                          [](const Result& r) { return r.graph.tasks != 0 && !r.what.dense(); });
    std::ranges::transform(cases, cases.begin(), experiment::by_wall_clock);
    std::ranges::stable_sort(cases, std::greater{}, [](const Result& r) { return r.graph.tasks; });
    return cases;
}

experiment::GrainPoint grain_point(const Result& result) {
    return {result.wall_seconds * to_double(result.what.variant.threads) /
                to_double(result.graph.tasks),
            result.gflops.value};
}

/// Their median, from the lowest to the highest. One alone keeps its own interval.
Estimate over_block_sizes(const std::vector<Estimate>& ratios) {
    std::vector<double> values(ratios.size());
    std::ranges::transform(ratios, values.begin(), &Estimate::value);
    return ratios.size() == 1 ? ratios.front()
                              : Estimate{experiment::median_of(values).value,
                                         std::ranges::min(values), std::ranges::max(values), true};
}

/// The cases that differ from the paper's group only in their team.
std::vector<Result> cases_of_teams(const std::vector<Group>& groups) {
    const Variant& main = papers_group(groups).variant;
    return pooled({filtered(groups,
                            [&](const Group& group) {
                                return with_facet(group.variant, Facet::team, main) == main;
                            })})
        .front()
        .cases;
}

} // namespace

Answer size_answer(const std::vector<Group>& groups, const experiment::Machine& machine) {
    Answer answer{"Does the rate hold up as the matrices outgrow each cache?"};
    for (const Curves& curves : curves_along(groups, Facet::size)) {
        Chart chart{"Performance against matrix size", curves.subtitle(), rate_label, false, {},
                    "matrix size N (log scale)"};
        const Group& largest = curves.groups.back();
        std::vector<std::string> trends;
        for (const Locality locality : curves.localities()) {
            const std::vector<Result> cases = curves.cases_of(locality);
            for (const Result& result : cases) {
                add_point(chart, locality, to_double(result.what.variant.requested_size),
                          result.gflops);
            }
            if (cases.size() > 1 && largest.rate(locality, curves.block_size)) {
                trends.push_back(trend_of(cases));
            }
        }
        if (trends.empty() || answer.findings.size() == most_figures) {
            continue;
        }
        const auto winner = winner_at(largest, curves.block_size);
        answer.findings.push_back(fmt::format(
            "{}{}t N = {}, {}.{}", curves.label, curves.label.empty() ? 'A' : 'a',
            largest.variant.requested_size, join(trends, "; "),
            winner ? fmt::format(" Of the orders, {} wins there.", name(*winner)) : ""));
        std::string caption = band_caption(pooled({curves.groups}).front().cases);
        if (!largest.variant.matrix.sparse() && !(chart.guides = cache_guides(machine)).empty()) {
            caption +=
                fmt::format(" A, B and C together leave {}, if one core has the caches that the "
                            "system reports.",
                            join(distinct(chart.guides, [](const Guide& guide) {
                                return fmt::format("{} at N = {:.0f}", guide.label, guide.value);
                            })));
        }
        add_figure(answer.figures, numbered("size", answer.figures.size()), chart, caption);
    }
    return answer;
}

Answer grain_answer(const std::vector<Group>& groups) {
    Answer answer{"How short may a task be?"};
    for (const Curves& curves : curves_along(groups, Facet::grain)) {
        Chart chart{"Rate against the length of a task",
                    curves.subtitle(),
                    "share of the best rate (%)",
                    false,
                    {},
                    "mean task, with the graph's overhead (\u00b5s, log scale)"};
        chart.guides.push_back({Guide::level, 50, "half the best rate"});
        std::vector<std::string> lengths;
        for (const Locality locality : curves.localities()) {
            const std::vector<Result> cases = by_grain(curves, locality);
            if (cases.size() < 2) {
                continue;
            }
            const Result& best = *std::ranges::max_element(
                cases, {}, [](const Result& r) { return r.gflops.value; });
            std::vector<experiment::GrainPoint> points;
            for (const Result& result : cases) {
                add_point(chart, locality,
                          1e6 * points.emplace_back(grain_point(result)).task_seconds,
                          experiment::scaled(result.gflops, 100 / best.gflops.value));
            }
            const auto [seconds, is_upper_bound] = experiment::metg_of(points);
            lengths.push_back(fmt::format("{}{} for {} (best: {} GFLOP/s, at grain {})",
                                          is_upper_bound ? "at most " : "", format_seconds(seconds),
                                          name(locality), known_digits(best.gflops),
                                          grain_cell(best.what.variant)));
        }
        if (!lengths.empty() && answer.findings.size() < most_figures) {
            answer.findings.push_back(fmt::format(
                "{}the shortest task that still reaches half the best rate (METG) is {}.",
                curves.label, join(lengths, " and ")));
            add_figure(answer.figures, numbered("grain", answer.figures.size()), chart,
                       band_caption(pooled({curves.groups}).front().cases) +
                           " A task's length is wall time \u00d7 threads / tasks, so it includes "
                           "the graph and the timing of the task.");
        }
    }
    return answer;
}

Answer scaling_answer(const std::vector<Group>& groups) {
    Answer answer{"How well do more threads pay?"};
    const std::vector<Result> cases = cases_of_teams(groups);
    const std::vector<const Result*> bases = on_fewest_threads(cases);
    const auto threads_of = [](const Result& result) { return result.what.variant.threads; };
    const Variant fewest = std::ranges::min(cases, {}, threads_of).what.variant;
    std::map<size_t, std::map<Locality, std::vector<Estimate>>> speedups; // by threads
    std::string base_team;
    for (size_t at = 0; at < cases.size(); ++at) {
        if (bases[at] != nullptr && threads_of(*bases[at]) == fewest.threads &&
            threads_of(cases[at]) > fewest.threads) {
            speedups[threads_of(cases[at])][cases[at].what.locality].push_back(
                Match(*bases[at], cases[at], true).ratio());
            base_team = describe_team(bases[at]->what.variant);
        }
    }
    if (speedups.empty()) {
        return answer;
    }
    std::vector<std::string> setting = facets_of(papers_group(groups).variant);
    std::erase(setting, describe_team(papers_group(groups).variant));
    const std::string title = fmt::format("over {}, by the wall clock", base_team);
    Chart speedup{"Speed-up against threads",
                  join(setting),
                  "speed-up " + title.substr(0, title.find(',')),
                  false,
                  {},
                  "threads",
                  Scale::steps};
    Chart efficiency{"Efficiency against threads",
                     join(setting),
                     "efficiency (%)",
                     false,
                     {},
                     "threads",
                     Scale::steps};
    speedup.guides.push_back({Guide::diagonal, 1 / to_double(fewest.threads), "ideal"});
    efficiency.guides.push_back({Guide::level, 100, "ideal"});
    Table table{{"locality", "threads", "speed-up", "efficiency"}, {}, 1};
    std::set<Locality> begun;
    std::vector<std::pair<Estimate, Locality>> at_most_threads;
    for (const auto& [threads, by_locality] : speedups) {
        at_most_threads.clear();
        for (const auto& [locality, ratios] : by_locality) {
            if (begun.insert(locality).second) {
                add_point(speedup, locality, to_double(fewest.threads), {1, 1, 1});
                add_point(efficiency, locality, to_double(fewest.threads), {100, 100, 100});
            }
            const Estimate ratio =
                at_most_threads.emplace_back(over_block_sizes(ratios), locality).first;
            const Estimate share =
                experiment::scaled(ratio, to_double(fewest.threads) / to_double(threads));
            add_point(speedup, locality, to_double(threads), ratio);
            add_point(efficiency, locality, to_double(threads), experiment::scaled(share, 100));
            table.rows.push_back({std::string(name(locality)), std::to_string(threads),
                                  with_interval(ratio), percent(share.value)});
        }
    }
    std::ranges::sort(at_most_threads, std::greater{},
                      [](const auto& entry) { return entry.first.value; });
    answer.findings.push_back(fmt::format(
        "On {}, the speed-up {}, is {}.", count_of(speedups.rbegin()->first, "thread"), title,
        join(distinct(at_most_threads, [](const auto& entry) {
            return fmt::format("{} for {}", known_digits(entry.first), name(entry.second));
        }))));
    const bool several = papers_group(groups).block_sizes().size() > 1;
    add_figure(
        answer.figures, "scaling", speedup,
        several
            ? "Medians over the block sizes. A band goes from the lowest of them to the highest."
            : band_caption(cases));
    add_figure(answer.figures, "efficiency", efficiency, "The speed-up, as a share of the ideal.");
    answer.tables.emplace_back(fmt::format("Speed-up {}, for {}{}", title, setting.front(),
                                           several ? ": the median of the block sizes" : ""),
                               table);
    return answer;
}

} // namespace peano::report
