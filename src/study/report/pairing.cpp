#include "study/report/pairing.hpp"

#include "core/base/lists.hpp"

namespace peano::report {

namespace {

std::vector<Locality> localities_in(const std::vector<Match>& matches) {
    auto localities = distinct(matches, [](const Match& m) { return m.base.what.locality; });
    std::ranges::sort(localities);
    return localities;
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
            const auto values = distinct(own, [&](const Match& m) {
                const size_t value = parameters[0].of(m.base.what);
                return value == 0 ? "auto" : std::to_string(value);
            });
            part += fmt::format(" at {} = {}", parameters[0].symbol, join(values));
        } else if (own.size() < all) {
            part += fmt::format(" in {} of {}", own.size(), all);
        }
    }
    return some.empty() || some.size() == pairing.matches.size() ? ""
                                                                 : " (" + join(parts, "; ") + ")";
}

} // namespace

Match::Match(const Result& base_case, const Result& other_case, bool of_one_run)
    : base(base_case), other(other_case), same_run(of_one_run) {
    if (!base.what.variant.same_team(other.what.variant)) {
        base = by_wall_clock(base);
        other = by_wall_clock(other);
    }
}

std::string Pairing::title() const {
    return fmt::format("Ratio of {} to {}{}{} (~ is within the noise)", other_label, base_label,
                       setting.empty() ? "" : ", for " + setting,
                       by_wall_clock() ? ", by the wall clock" : "");
}

std::string Pairing::heading() const {
    return fmt::format("{} against {}, by {}", other_label, base_label,
                       by_wall_clock() ? "the wall clock" : "CPU time");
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
    using experiment::Case;
    const std::vector<Parameter> all{{"b", "block size b (elements per side, log scale)",
                                      [](const Case& what) { return what.block_size; }},
                                     {"N", "matrix size N (log scale)",
                                      [](const Case& what) { return what.variant.requested_size; }},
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

std::string ratio_cell(const Match& match) {
    return known_digits(match.ratio()) + (!match.judged()        ? "\u2020"
                                          : match.beyond_noise() ? " "
                                                                 : "~");
}

Table ratio_table(const Pairing& pairing) {
    std::vector<Locality> localities = localities_in(pairing.matches);
    const std::vector<Parameter> parameters = parameters_of(pairing);
    Table table{
        distinct(parameters, [](const Parameter& p) { return std::string(p.symbol); }), {}, 0};
    for (const Locality locality : localities) {
        table.header.push_back(fmt::format("{} ", name(locality)));
    }
    std::vector<Table::Row> keys;
    for (const Match& match : pairing.matches) {
        Table::Row key;
        for (const Parameter& parameter : parameters) {
            const size_t value = parameter.of(match.base.what);
            key.push_back(value != 0                ? std::to_string(value)
                          : match.base.what.dense() ? (contains(key, "dense") ? "" : "dense")
                                                    : "auto");
        }
        const size_t row = add_once(keys, key);
        key.resize(table.header.size());
        table.rows.resize(keys.size(), key);
        table.rows[row][parameters.size() + add_once(localities, match.base.what.locality)] =
            ratio_cell(match);
    }
    return table;
}

Table match_table(const Pairing& pairing, const std::string& base_name,
                  const std::string& other_name) {
    const bool modelled = std::ranges::any_of(pairing.matches, [](const Match& match) {
        return match.base.model_misses_per_product && match.other.model_misses_per_product;
    });
    Table table{{"locality", "b", base_name + " GFLOP/s", other_name + " GFLOP/s",
                 fmt::format("{}/{}", other_name, base_name), "difference"},
                {},
                1};
    if (modelled) {
        table.header.insert(table.header.end(),
                            {base_name + " model misses", other_name + " model misses"});
    }
    std::vector<Match> matches = pairing.matches;
    std::ranges::stable_sort(matches, {},
                             [](const Match& match) { return match.base.what.locality; });
    for (const Match& match : matches) {
        const auto& what = match.base.what;
        Table::Row row{std::string(name(what.locality)),
                       block_size_cell(what),
                       known_digits(match.base.gflops),
                       known_digits(match.other.gflops),
                       known_digits(match.ratio()),
                       !match.judged()        ? "too few repeats"
                       : match.beyond_noise() ? "beyond noise"
                                              : "within noise"};
        for (const Result* side : {&match.base, &match.other}) {
            if (const auto& misses = side->model_misses_per_product; modelled) {
                row.push_back(misses ? format_misses(*misses) : "");
            }
        }
        table.rows.push_back(row);
    }
    return table;
}

double median_ratio(const Pairing& pairing) {
    std::vector<double> ratios(pairing.matches.size());
    std::ranges::transform(pairing.matches, ratios.begin(),
                           [](const Match& match) { return match.ratio().value; });
    return experiment::median_of(ratios).value;
}

std::string conclusion(const Pairing& pairing) {
    const auto faster = filtered(pairing.matches, std::mem_fn(&Match::faster));
    const auto slower = filtered(pairing.matches, std::mem_fn(&Match::slower));
    const size_t all = pairing.matches.size();
    const size_t judged = filtered(pairing.matches, std::mem_fn(&Match::judged)).size();
    std::string text =
        fmt::format("Against {}, {} has a median ratio of {:.2f} over {}{}: {} faster{}, {} "
                    "slower{} and {} within the noise.",
                    pairing.base_label, pairing.other_label, median_ratio(pairing),
                    count_of(all, "case"), pairing.by_wall_clock() ? ", by the wall clock" : "",
                    faster.size(), which_cases(pairing, faster), slower.size(),
                    which_cases(pairing, slower), judged - faster.size() - slower.size());
    if (judged < all) {
        text += fmt::format(" Not judged, having under {} repeats: {}.",
                            experiment::fewest_for_an_interval, count_of(all - judged, "case"));
    }
    return text;
}

} // namespace peano::report
