#include "study/report/pairing.hpp"

#include "core/base/lists.hpp"

namespace peano::report {

namespace {

std::vector<Locality> localities_in(const std::vector<Match>& matches) {
    return localities_of(mapped(matches, std::mem_fn(&Match::base)));
}

/// " (peano; none at b = 4, 8)", for some of a pairing's matches.
std::string which_cases(const Pairing& pairing, const std::vector<Match>& some) {
    const std::vector<Parameter> parameters = parameters_of(pairing);
    std::vector<std::string> parts;
    for (const Locality locality : localities_in(some)) {
        const auto has_it = [&](const Match& match) {
            return match.base.what.locality == locality;
        };
        const std::vector<Match> own = filtered(some, has_it);
        const size_t all = filtered(pairing.matches, has_it).size();
        std::string& part = parts.emplace_back(name(locality));
        if (own.size() < all && parameters.size() == 1) {
            const auto values =
                distinct(own, [&](const Match& m) { return parameters[0].text(m.base.what); });
            part += fmt::format(" at {} = {}", parameters[0].symbol, join(values));
        } else if (own.size() < all) {
            part += fmt::format(" in {} of {}", own.size(), all);
        }
    }
    return some.empty() || some.size() == pairing.matches.size() ? ""
                                                                 : " (" + join(parts, "; ") + ")";
}

} // namespace

Standing standing_of(const Estimate& ratio) {
    return ratio.is_range          ? Standing::not_judged
           : ratio.surely_above(1) ? Standing::faster
           : ratio.surely_below(1) ? Standing::slower
                                   : Standing::level;
}

std::string ratio_cell(const Estimate& ratio) {
    constexpr std::array marks{" ", "\u2020", "~", " "};
    return known_digits(ratio) + marks.at(static_cast<size_t>(standing_of(ratio)));
}

Match::Match(Result base_case, Result other_case, bool of_one_run)
    : base(std::move(base_case)), other(std::move(other_case)) {
    if (!base.what.variant.same_team(other.what.variant)) {
        base = by_wall_clock(base);
        other = by_wall_clock(other);
    }
    ratio = of_one_run ? rate_ratio(other, base) : other.gflops / base.gflops;
}

std::vector<Match> Pairing::that_are(Standing standing) const {
    return filtered(matches, [&](const Match& m) { return standing_of(m.ratio) == standing; });
}

bool Pairing::by_wall_clock() const {
    return std::ranges::any_of(matches, [](const Match& match) {
        return match.base.what.variant.threads > 1 ||
               !match.base.what.variant.same_team(match.other.what.variant);
    });
}

Pairing pair_up(const Group& base, const Group& other, bool same_run) {
    Pairing pairing{base.label, other.label, {}};
    for (const Result& result : other.cases) {
        const Result* twin = base.find(result.what.locality, result.what.block_size);
        if (twin != nullptr && twin->what.block_size == result.what.block_size && twin->verified &&
            result.verified) {
            pairing.matches.emplace_back(*twin, result, same_run);
        }
    }
    return pairing;
}

std::vector<Pairing> pairings_along(const std::vector<Group>& groups, Facet facet) {
    const Variant& first = groups.front().variant;
    const auto setting_of = [&](const Variant& variant) {
        const Variant rest = with_facet(variant.of_dense(), facet, first);
        return variant.matrix.is_file()
                   ? rest
                   : with_facet(rest, Facet::size, papers_group(groups).variant);
    };
    const auto settings =
        distinct(groups, [&](const Group& group) { return setting_of(group.variant); });
    std::vector<Variant> keys;
    std::vector<Pairing> pairings;
    for (const Group& other : groups) {
        const auto base =
            std::ranges::find(groups, with_facet(other.variant, facet, first), &Group::variant);
        if (base == groups.end() || &*base == &other) {
            continue;
        }
        const Variant setting = setting_of(other.variant);
        const size_t place = add_once(keys, with_facet(setting, facet, other.variant));
        if (place == pairings.size()) {
            pairings.push_back({describe(first, facet),
                                describe(other.variant, facet),
                                {},
                                contrast(setting, settings)});
        }
        std::vector<Match>& matches = pairings[place].matches;
        for (const Match& match : pair_up(*base, other, true).matches) {
            // Dense comes again with every grain.
            if (!match.base.what.dense() || std::ranges::none_of(matches, [&](const Match& known) {
                    return known.base.what == match.base.what;
                })) {
                matches.push_back(match);
            }
        }
    }
    return filtered(pairings, [](const Pairing& pairing) { return !pairing.matches.empty(); });
}

std::vector<Parameter> parameters_of(const Pairing& pairing) {
    const std::vector<Parameter> all{
        {"b", block_label, [](const Case& what) { return what.block_size; }},
        {"N", size_label, [](const Case& what) { return what.variant.requested_size; }},
        {"grain", "grain (block products in a task, log scale)",
         [](const Case& what) { return what.variant.grain; }}};
    return filtered(all, [&](const Parameter& parameter) {
        std::map<Locality, size_t> first;
        return std::ranges::any_of(pairing.matches, [&](const Match& match) {
            const size_t value = parameter.of(match.base.what);
            return first.emplace(match.base.what.locality, value).first->second != value;
        });
    });
}

Table ratio_table(const Pairing& pairing) {
    std::vector<Locality> localities = localities_in(pairing.matches);
    const std::vector<Parameter> parameters = parameters_of(pairing);
    const auto key_of = [&](const Match& match) {
        return mapped(parameters, [&](const Parameter& p) { return p.text(match.base.what); });
    };
    Table table{mapped(parameters, [](const Parameter& p) { return std::string(p.symbol); }), {}};
    for (const Locality locality : localities) {
        table.header.push_back(fmt::format("{} ", name(locality)));
    }
    for (const std::vector<Match>& matches : grouped(pairing.matches, key_of)) {
        Table::Row& row = table.rows.emplace_back(key_of(matches.front()));
        row.resize(table.header.size());
        for (const Match& match : matches) {
            row[parameters.size() + add_once(localities, match.base.what.locality)] =
                ratio_cell(match.ratio);
        }
    }
    return table;
}

double median_ratio(const Pairing& pairing) {
    return experiment::median_of(
               mapped(pairing.matches, [](const Match& m) { return m.ratio.value; }))
        .value;
}

std::string conclusion(const Pairing& pairing) {
    const auto faster = pairing.that_are(Standing::faster);
    const auto slower = pairing.that_are(Standing::slower);
    const size_t ranges = pairing.that_are(Standing::not_judged).size();
    const std::string text = fmt::format(
        "Against {}, {} has a median ratio of {:.2f} over {}{}", pairing.base_label,
        pairing.other_label, median_ratio(pairing), count_of(pairing.matches.size(), "case"),
        pairing.by_wall_clock() ? ", by the wall clock" : "");
    if (ranges == pairing.matches.size()) {
        return text + ", but that rests on ranges alone: there are too few repeats to tell.";
    }
    return fmt::format("{}: {} faster{}, {} slower{} and {} within the noise.{}", text,
                       faster.size(), which_cases(pairing, faster), slower.size(),
                       which_cases(pairing, slower), pairing.that_are(Standing::level).size(),
                       ranges == 0 ? ""
                                   : fmt::format(" Not judged, having only a range: {}.",
                                                 count_of(ranges, "case")));
}

} // namespace peano::report
