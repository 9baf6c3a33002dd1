#include "study/report/sections.hpp"

#include <cmath>

namespace peano::report {
namespace {

/// Against several rivals, Peano order stands as it does against the strongest.
void add_standings(Page& page, const Sweep& sweep, std::span<const Locality> rivals,
                   std::string_view whom) {
    std::map<Standing, std::vector<size_t>, std::greater<>> sizes;
    std::vector<double> ratios;
    for (const Group& group : sweep) {
        for (const size_t b : block_sizes_of(group.cases)) {
            Standing standing = Standing::faster;
            double least = HUGE_VAL;
            for (const Locality rival : rivals) {
                if (const auto ratio = group.ratio(Locality::peano, rival, b)) {
                    standing = std::min(standing, standing_of(*ratio));
                    least = std::min(least, ratio->value);
                }
            }
            if (least < HUGE_VAL && !contains(group.overhead_sizes(), b)) {
                sizes[standing].push_back(b);
                ratios.push_back(least);
            }
        }
    }
    if (ratios.empty()) {
        return;
    }
    constexpr std::array words{"behind", "not judged", "level", "ahead"};
    const auto parts = mapped(sizes, [&](const auto& entry) {
        return fmt::format("{} at {}", words.at(static_cast<size_t>(entry.first)),
                           describe_places(entry.second, ratios.size(), sweep));
    });
    page.paragraph(
        fmt::format("Against {}, Peano order is {}. It has {:.2f} to {:.2f} times the rate{}.",
                    whom, join(parts, "; "), std::ranges::min(ratios), std::ranges::max(ratios),
                    sizes.contains(Standing::not_judged)
                        ? ", counting ranges, which have too few repeats to tell"
                        : ""));
}

void add_leads(Page& page, const Group& group, const std::vector<Locality>& rivals) {
    Chart chart{"Peano order against its rivals", join(facets_of(group.variant)), block_label,
                "lead of Peano order over each (%)"};
    Table table{{"b"}, {}};
    for (const Locality rival : rivals) {
        table.header.push_back(fmt::format("{} ", name(rival)));
    }
    table.header.emplace_back("blocks in a tile");
    for (const size_t b : block_sizes_of(group.cases)) {
        Table::Row& row = table.rows.emplace_back(1, std::to_string(b));
        for (const Locality rival : rivals) {
            const auto ratio = group.ratio(Locality::peano, rival, b);
            row.push_back(ratio ? ratio_cell(*ratio) : "");
            if (ratio) {
                add_point(chart, rival, to_double(b), in_percent(*ratio));
            }
        }
        const Result* tiled = group.find(Locality::tiled, b);
        row.push_back(tiled != nullptr ? fmt::format("{0} \u00d7 {0}", tiled->what.tile_blocks)
                                       : "");
    }
    add_chart(page, "rivals", around_zero(chart),
              "Above 0 Peano order is the faster, and below it the rival. Where a band covers 0, "
              "they are level.");
    page.table(table, "Rate of Peano order over its rivals' (~ is within the noise)");
}

} // namespace

std::vector<Locality> rivals_in(const Sweep& sweep) {
    return filtered(
        std::vector(experiment::rival_orders.begin(), experiment::rival_orders.end()),
        [&](Locality rival) { return !ratios_in(sweep, Locality::peano, rival).empty(); });
}

// On full matrices, the main N and grain stand for the rest of a sweep of either.
void add_rivals(Page& page, const std::vector<Group>& groups) {
    const std::vector<Sweep> tables = tables_of(groups);
    for (const Sweep& table : tables) {
        const Sweep sweep =
            table.front().variant.matrix.sparse() ? table : Sweep{papers_group(table)};
        const std::vector<Locality> rivals = rivals_in(sweep);
        if (rivals.empty()) {
            continue;
        }
        page.heading(groups.size() > 1 ? "Rival orders: " + facets_of(sweep) : "Rival orders");
        if (rivals.size() > 1) {
            add_standings(page, sweep, rivals, "the best rival at each size");
        }
        for (const Locality& rival : rivals) {
            add_standings(page, sweep, {&rival, 1}, name(rival));
        }
        if (const auto overhead = sweep.front().overhead_sizes(); !overhead.empty()) {
            page.paragraph(
                fmt::format("Call overhead hides the effect of order at {}.",
                            describe_sizes(overhead, block_sizes_of(sweep.front().cases))));
        }
        if (sweep.size() == 1) {
            add_leads(page, sweep.front(), rivals);
        }
    }
}

} // namespace peano::report
