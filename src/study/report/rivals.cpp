#include "study/report/rivals.hpp"

#include "core/base/lists.hpp"
#include "study/report/pairing.hpp"

#include <cmath>

namespace peano::report {
namespace {

/// The worst first.
enum Standing : size_t { behind, not_judged, level, ahead };

/// The rival is its base. Empty unless both cases ran and were right.
std::optional<Match> duel(const Group& group, Locality rival, size_t b) {
    if (!group.ratio(Locality::peano, rival, b)) {
        return std::nullopt;
    }
    return Match{*group.find(rival, b), *group.find(Locality::peano, b), true};
}

Standing standing_in(const Match& match) {
    return !match.judged() ? not_judged : match.faster() ? ahead : match.slower() ? behind : level;
}

/// Against several rivals, Peano order stands as it does against the strongest.
std::string standings(const Group& group, std::span<const Locality> rivals) {
    std::array<std::vector<size_t>, 4> sizes;
    std::vector<double> ratios;
    for (const size_t b : group.block_sizes()) {
        Standing standing = ahead;
        double ratio = HUGE_VAL;
        for (const Locality rival : rivals) {
            if (const auto match = duel(group, rival, b)) {
                standing = std::min(standing, standing_in(*match));
                ratio = std::min(ratio, match->ratio().value);
            }
        }
        if (ratio < HUGE_VAL && !contains(group.overhead_sizes(), b)) {
            sizes[standing].push_back(b);
            ratios.push_back(ratio);
        }
    }
    if (ratios.empty()) {
        return "";
    }
    std::vector<std::string> parts;
    for (const auto& [standing, word] : {std::pair{ahead, "ahead"},
                                         {level, "level"},
                                         {behind, "behind"},
                                         {not_judged, "not judged"}}) {
        if (!sizes[standing].empty()) {
            parts.push_back(fmt::format("{} at {}", word,
                                        describe_sizes(sizes[standing], group.block_sizes())));
        }
    }
    return fmt::format("{}. It has {:.2f} to {:.2f} times the rate.", join(parts, "; "),
                       std::ranges::min(ratios), std::ranges::max(ratios));
}

} // namespace

std::vector<Locality> rivals_in(const Group& group) {
    return filtered(group.blocked_localities(), [&](Locality locality) {
        return contains(experiment::rival_orders, locality) &&
               std::ranges::any_of(group.block_sizes(),
                                   [&](size_t b) { return duel(group, locality, b).has_value(); });
    });
}

std::vector<std::string> rival_findings(const Group& group) {
    const std::vector<Locality> rivals = rivals_in(group);
    if (rivals.empty()) {
        return {};
    }
    if (std::ranges::all_of(group.cases, [](const Result& r) { return r.gflops.is_range; })) {
        return {"There are too few repeats for an interval, so the orders are not judged."};
    }
    std::vector<std::string> findings;
    const auto add = [&](std::string_view whom, const std::string& text) {
        if (!text.empty()) {
            findings.push_back(fmt::format("Against {}, Peano order is {}", whom, text));
        }
    };
    if (rivals.size() > 1) {
        add("the best rival at each size", standings(group, rivals));
    }
    for (const Locality& rival : rivals) {
        add(name(rival), standings(group, {&rival, 1}));
    }
    if (const auto overhead = group.overhead_sizes(); !overhead.empty()) {
        findings.push_back(fmt::format("Call overhead hides the effect of order at {}.",
                                       describe_sizes(overhead, group.block_sizes())));
    }
    return findings;
}

std::vector<std::string> rival_findings(const Sweep& sweep) {
    if (sweep.size() == 1) {
        return rival_findings(sweep.front());
    }
    std::vector<std::string> findings;
    for (const Locality rival : experiment::rival_orders) {
        std::array<size_t, 4> counts{};
        std::vector<double> ratios;
        for (const Group& group : sweep) {
            for (const size_t b : group.block_sizes()) {
                if (const auto match = duel(group, rival, b);
                    match && !contains(group.overhead_sizes(), b)) {
                    ++counts[standing_in(*match)];
                    ratios.push_back(match->ratio().value);
                }
            }
        }
        if (!ratios.empty()) {
            findings.push_back(fmt::format(
                "Against {}, Peano order is ahead at {}, level at {} and behind at {} "
                "of the {} pairs of block size and fill. It has {:.2f} to {:.2f} times the rate.",
                name(rival), counts[ahead], counts[level], counts[behind], ratios.size(),
                std::ranges::min(ratios), std::ranges::max(ratios)));
        }
    }
    return findings;
}

Table rival_table(const Group& group) {
    const std::vector<Locality> rivals = rivals_in(group);
    Table table{{"b"}, {}, 0};
    for (const Locality rival : rivals) {
        table.header.push_back(fmt::format("{} ", name(rival)));
    }
    const bool tiled = contains(rivals, Locality::tiled);
    if (tiled) {
        table.header.emplace_back("blocks in a tile");
    }
    for (const size_t b : group.block_sizes()) {
        Table::Row& row = table.rows.emplace_back(1, std::to_string(b));
        for (const Locality rival : rivals) {
            const auto match = duel(group, rival, b);
            row.push_back(match ? ratio_cell(*match) : "");
        }
        if (const Result* result = group.find(Locality::tiled, b); tiled && result != nullptr) {
            row.push_back(fmt::format("{0} \u00d7 {0}", result->what.tile_blocks));
        }
    }
    return table;
}

} // namespace peano::report
