#include "study/report/answers.hpp"

#include "core/base/lists.hpp"
#include "study/report/rivals.hpp"

namespace peano::report {
namespace {

/// Perfect locality multiplies three blocks, and no matrices.
std::vector<Locality> contenders_in(const Group& group) {
    return filtered(group.blocked_localities(),
                    [](Locality locality) { return locality != Locality::perfect; });
}

/// "peano wins at b = 4, 8; there is no clear winner at b = 100".
std::string winners_in(const Sweep& sweep) {
    std::map<std::optional<Locality>, std::vector<size_t>, std::greater<>> won; // block sizes
    size_t all = 0;
    for (const Group& group : sweep) {
        for (const size_t b : group.block_sizes()) {
            won[winner_at(group, b)].push_back(b);
            ++all;
        }
    }
    return join(distinct(won,
                         [&](const auto& entry) {
                             const auto& [winner, sizes] = entry;
                             return fmt::format(
                                 "{} at {}",
                                 winner ? fmt::format("{} wins", name(*winner))
                                        : "there is no clear winner",
                                 sweep.size() == 1
                                     ? describe_sizes(sizes, block_sizes_of(sweep))
                                     : fmt::format("{} of {} pairs of block size and fill",
                                                   sizes.size(), all));
                         }),
                "; ");
}

Answer order_answer(const Sweep& sweep) {
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    Answer answer{matrix.is_file()
                      ? fmt::format("Which order multiplies {} fastest?", matrix.label())
                  : sweep.size() > 1 ? "Does the order of the block products matter at every fill?"
                  : rivals_in(sweep.front()).empty()
                      ? "Does the order of the block products decide the speed?"
                      : "Is Peano order the best order?"};
    const std::vector<Locality> contenders = contenders_in(pooled({sweep}).front());
    if (contenders.size() < 2) {
        return answer;
    }
    std::string finding =
        fmt::format("Among {}: {}.", join(distinct(contenders, [](Locality l) { return name(l); })),
                    winners_in(sweep));
    const Locality ordered = ordered_locality(sweep);
    if (const auto points = ratios_in(sweep, ordered, Locality::none); !points.empty()) {
        const auto [least, most] =
            std::ranges::minmax(points, {}, [](const auto& point) { return point.ratio.value; });
        finding += fmt::format(
            " The rate of {} is {}{} times that of random order (none).", name(ordered),
            points.size() > 1 ? known_digits(least.ratio) + " to " : "", known_digits(most.ratio));
    }
    answer.findings.push_back(finding);
    return answer;
}

/// Names the one with the largest lead, if most of its cases have a lead. The base wins if most
/// cases of every other are slower.
std::string winner_among(const std::vector<Pairing>& contests) {
    const auto mostly = [](const Pairing& contest, bool (Match::*test)() const) {
        return 2 * filtered(contest.matches, std::mem_fn(test)).size() > contest.matches.size();
    };
    const auto ahead =
        filtered(contests, [&](const Pairing& c) { return mostly(c, &Match::faster); });
    if (!ahead.empty()) {
        return fmt::format("The {} is {}.",
                           ahead.size() == 1 ? "winner" : "one with the largest lead",
                           std::ranges::max(ahead, {}, median_ratio).other_label);
    }
    return std::ranges::all_of(contests,
                               [&](const Pairing& c) { return mostly(c, &Match::slower); })
               ? fmt::format("The winner is {}.", contests.front().base_label)
               : "There is no winner in most of the cases.";
}

/// `subject` is "placement", "allocator" or "kernel".
Answer contest_answer(const std::vector<Group>& groups, Facet facet, std::string_view subject) {
    Answer answer{fmt::format("Which {} is the fastest?", subject)};
    const std::vector<Pairing> pairings = pairings_along(groups, facet);
    std::vector<std::string> labels;
    std::vector<Pairing> contests; // each has all settings
    for (const Pairing& pairing : pairings) {
        const size_t place = add_once(labels, pairing.other_label);
        contests.resize(labels.size(), {pairing.base_label, pairing.other_label, {}});
        std::ranges::copy(pairing.matches, std::back_inserter(contests[place].matches));
        answer.tables.emplace_back(pairing.title(), ratio_table(pairing));
    }
    if (!contests.empty()) {
        answer.findings = distinct(contests, conclusion);
        answer.findings.insert(answer.findings.begin(), winner_among(contests));
        answer.figures = lead_figures(pairings, fmt::format("lead-{}", subject));
    }
    return answer;
}

} // namespace

std::optional<Locality> winner_at(const Group& group, size_t block_size) {
    const auto contenders = filtered(
        contenders_in(group), [&](Locality l) { return group.rate(l, block_size).has_value(); });
    for (const Locality one : contenders) {
        if (contenders.size() > 1 && std::ranges::all_of(contenders, [&](Locality other) {
                return other == one || group.ratio(one, other, block_size).value().surely_above(1);
            })) {
            return one;
        }
    }
    return std::nullopt;
}

std::vector<Answer> answers_of(const Results& results, const std::vector<Group>& groups) {
    std::vector<Answer> answers{grain_answer(groups), size_answer(groups, results.machine)};
    Answer teams = contest_answer(groups, Facet::team, "placement");
    Answer scaling = scaling_answer(groups);
    if (distinct(groups, [](const Group& group) { return group.variant.placement; }).size() > 1) {
        answers.push_back(teams);
    } else {
        std::ranges::copy(teams.tables, std::back_inserter(scaling.tables));
    }
    answers.insert(answers.end(), {scaling, contest_answer(groups, Facet::allocator, "allocator"),
                                   contest_answer(groups, Facet::kernel, "kernel")});
    const auto is_asked = [](const Answer& answer) { return !answer.findings.empty(); };
    if (std::ranges::none_of(answers, is_asked)) {
        std::ranges::transform(judged_sweeps(groups), std::back_inserter(answers), order_answer);
    }
    return filtered(answers, is_asked);
}

} // namespace peano::report
