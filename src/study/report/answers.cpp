#include "study/report/sections.hpp"

namespace peano::report {
namespace {

/// Perfect locality multiplies three blocks, and no matrices.
Cases contenders_among(const Cases& cases) {
    return filtered(cases, [](const Result& r) {
        return r.verified && !r.what.dense() && r.what.locality != Locality::perfect;
    });
}

/// "peano wins at b = 4, 8; there is no clear winner at b = 100".
std::string winners_in(const Sweep& sweep) {
    std::map<std::string, std::vector<size_t>> outcomes; // their block sizes
    size_t all = 0;
    for (const Group& group : sweep) {
        for (const size_t b : block_sizes_of(group.cases)) {
            outcomes[winner_at(group, b)].push_back(b);
            ++all;
        }
    }
    outcomes.erase("");
    return join(mapped(outcomes,
                       [&](const auto& entry) {
                           return fmt::format("{} at {}", entry.first,
                                              describe_places(entry.second, all, sweep));
                       }),
                "; ");
}

void add_order_answer(Page& page, const Sweep& sweep) {
    const std::string winners = winners_in(sweep);
    if (winners.empty()) {
        return;
    }
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    page.heading(
        matrix.is_file()   ? fmt::format("Which order multiplies {} fastest?", matrix.label())
        : sweep.size() > 1 ? "Does the order of the block products matter at every fill?"
        : rivals_in(sweep).empty() ? "Does the order of the block products decide the speed?"
                                   : "Is Peano order the best order?");
    const auto names = mapped(localities_of(contenders_among(cases_of(sweep))), name<Locality>);
    std::string finding = fmt::format("Among {}: {}.", join(names), winners);
    const Locality ordered = ordered_locality(sweep);
    if (const auto points = ratios_in(sweep, ordered, Locality::none); !points.empty()) {
        const auto [least, most] =
            std::ranges::minmax(points, {}, [](const auto& point) { return point.ratio.value; });
        finding += fmt::format(
            " The rate of {} is {}{} times that of random order (none){}.", name(ordered),
            points.size() > 1 ? known_digits(least.ratio) + " to " : "", known_digits(most.ratio),
            least.ratio.is_range || most.ratio.is_range ? ", which rests on ranges" : "");
    }
    page.paragraph(finding);
}

/// Names the one with the largest lead, if most of its cases have a lead. The base wins if most
/// cases of every other are slower.
std::string winner_among(const std::vector<Pairing>& contests) {
    const auto mostly = [&](Standing standing) {
        return filtered(contests, [&](const Pairing& contest) {
            return 2 * contest.that_are(standing).size() > contest.matches.size();
        });
    };
    if (const auto ahead = mostly(Standing::faster); !ahead.empty()) {
        return fmt::format("The {} is {}.",
                           ahead.size() == 1 ? "winner" : "one with the largest lead",
                           std::ranges::max(ahead, {}, median_ratio).other_label);
    }
    return mostly(Standing::slower).size() == contests.size()
               ? fmt::format("The winner is {}.", contests.front().base_label)
           : mostly(Standing::not_judged).empty() ? "There is no winner in most of the cases."
                                                  : "There are too few repeats to tell.";
}

void add_ratio_tables(Page& page, const std::vector<Pairing>& pairings) {
    for (const Pairing& pairing : pairings) {
        page.table(ratio_table(pairing),
                   fmt::format("Ratio of {} to {}{}{} (~ is within the noise)", pairing.other_label,
                               pairing.base_label,
                               pairing.setting.empty() ? "" : ", for " + pairing.setting,
                               pairing.by_wall_clock() ? ", by the wall clock" : ""));
    }
}

/// `subject` is "placement", "allocator" or "kernel". Returns whether there is a contest.
bool add_contest(Page& page, const std::vector<Pairing>& pairings, std::string_view subject) {
    if (pairings.empty()) {
        return false;
    }
    std::vector<Pairing> contests; // each has all settings
    for (const std::vector<Pairing>& alike : grouped(pairings, &Pairing::other_label)) {
        contests.push_back({alike.front().base_label, alike.front().other_label, {}});
        for (const Pairing& pairing : alike) {
            std::ranges::copy(pairing.matches, std::back_inserter(contests.back().matches));
        }
    }
    page.heading(fmt::format("Which {} is the fastest?", subject));
    page.paragraph(winner_among(contests));
    for (const Pairing& contest : contests) {
        page.paragraph(conclusion(contest));
    }
    for (const Pairing& pairing : pairings) {
        add_lead_figure(page, pairing, fmt::format("lead-{}", subject));
    }
    add_ratio_tables(page, pairings);
    return true;
}

} // namespace

std::string winner_at(const Group& group, size_t block_size) {
    const Cases contenders = filtered(contenders_among(group.cases), [&](const Result& r) {
        return r.what.block_size == block_size;
    });
    if (contenders.size() < 2) {
        return "";
    }
    for (const Result& one : contenders) {
        if (std::ranges::all_of(contenders, [&](const Result& other) {
                return &other == &one || rate_ratio(one, other).surely_above(1);
            })) {
            return fmt::format("{} wins", name(one.what.locality));
        }
    }
    return std::ranges::any_of(contenders, [](const Result& r) { return r.gflops.is_range; })
               ? "there are too few repeats to tell"
               : "there is no clear winner";
}

void add_answers(Page& page, const Results& results, const std::vector<Group>& groups) {
    const std::vector<Pairing> teams = pairings_along(groups, Facet::team);
    const bool placements =
        distinct(groups, [](const Group& group) { return group.variant.placement; }).size() > 1;
    bool asked = add_grain_answer(page, groups);
    asked |= add_size_answer(page, groups, results.machine);
    asked |= placements && add_contest(page, teams, "placement");
    asked |= add_scaling_answer(page, groups);
    if (!placements) {
        add_ratio_tables(page, teams);
    }
    asked |= add_contest(page, pairings_along(groups, Facet::allocator), "allocator");
    asked |= add_contest(page, pairings_along(groups, Facet::kernel), "kernel");
    for (const Sweep& sweep : asked ? std::vector<Sweep>{} : judged_sweeps(groups)) {
        add_order_answer(page, sweep);
    }
}

} // namespace peano::report
