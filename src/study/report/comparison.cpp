#include "study/report/comparison.hpp"

#include "study/report/sections.hpp"

namespace peano::report {
namespace {

std::string run_name(size_t index) {
    constexpr size_t letters = 26;
    return index < letters ? std::string(1, static_cast<char>('A' + index))
                           : fmt::format("R{}", index + 1);
}

/// Less is nearer. Another matrix weighs most, and another thread count least. A file goes by its
/// name, since on another machine it may be in another folder.
auto distance(const Variant& one, const Variant& other) {
    return std::array{one.matrix.label() != other.matrix.label(),
                      one.neighbours != other.neighbours,
                      one.requested_size != other.requested_size,
                      one.grain != other.grain,
                      one.kernel != other.kernel,
                      one.allocator != other.allocator,
                      one.placement != other.placement,
                      one.threads != other.threads};
}

Table difference_table(std::span<const Run> runs) {
    std::vector<std::string> topics;
    std::vector<Table::Row> values; // by topic, then by run
    for (size_t run = 0; run < runs.size(); ++run) {
        for (const Table::Row& fact : fact_table(runs[run].results).rows) {
            const size_t topic = add_once(topics, fact[0]);
            values.resize(topics.size(), Table::Row(runs.size(), "none"));
            values[topic][run] = fact[1];
        }
    }
    Table table{{}, {}, 3};
    for (size_t topic = 0; topic < topics.size(); ++topic) {
        const bool differs = distinct(values[topic], std::identity{}).size() > 1;
        for (size_t run = 0; differs && run < runs.size(); ++run) {
            table.rows.push_back(
                {run == 0 ? topics[topic] : "", run_name(run), values[topic][run]});
        }
    }
    return table;
}

/// By run. Each label has the run's name, and what sets the variant apart among all runs.
std::vector<std::vector<Group>> labelled_groups(std::span<const Run> runs) {
    std::vector<std::vector<Group>> groups;
    std::vector<Variant> variants;
    for (const Run& run : runs) {
        for (const Group& group : groups.emplace_back(groups_of(run.results))) {
            add_once(variants, group.variant);
        }
    }
    const auto caches =
        distinct(runs, [](const Run& run) { return run.results.config.cache_model; });
    for (size_t run = 0; run < runs.size(); ++run) {
        const auto& cache = runs[run].results.config.cache_model;
        for (Group& group : groups[run]) {
            std::string apart = contrast(group.variant, variants);
            if (apart.empty() && cache && caches.size() > 1) {
                apart = format_bytes(cache->size) + " model";
            }
            group.label =
                apart.empty() ? run_name(run) : fmt::format("{} ({})", run_name(run), apart);
        }
    }
    return groups;
}

/// Dense gemm on matrices of another size is too little to have in common.
bool is_worth_showing(const Pairing& pairing) {
    return std::ranges::any_of(pairing.matches, [](const Match& match) {
        return !match.base.what.dense() ||
               match.base.what.matrix_size == match.other.what.matrix_size;
    });
}

/// The index of the nearest of `groups` that has enough in common with `group`, if any has.
std::optional<size_t> nearest_partner(const Group& group, const std::vector<Group>& groups) {
    std::optional<size_t> best;
    for (size_t at = 0; at < groups.size(); ++at) {
        if (is_worth_showing(pair_up(groups[at], group)) &&
            (!best || distance(groups[at].variant, group.variant) <
                          distance(groups[*best].variant, group.variant))) {
            best = at;
        }
    }
    return best;
}

/// Each of `others` with its nearest base, and then each base that is left with its nearest other,
/// unless that has already been paired on its own matrix and this base has another.
std::vector<std::pair<size_t, size_t>> partners(const std::vector<Group>& bases,
                                                const std::vector<Group>& others) {
    std::vector<std::pair<size_t, size_t>> pairs;
    std::vector<bool> paired(bases.size());
    for (size_t other = 0; other < others.size(); ++other) {
        if (const auto base = nearest_partner(others[other], bases)) {
            pairs.emplace_back(*base, other);
            paired[*base] = true;
        }
    }
    const auto matrix_of = [](const Group& group) { return group.variant.matrix.label(); };
    const auto matrices = distinct(bases, matrix_of);
    for (size_t base = 0; base < bases.size(); ++base) {
        const auto other = paired[base] ? std::nullopt : nearest_partner(bases[base], others);
        if (other && (matrix_of(others[*other]) == matrix_of(bases[base]) ||
                      !contains(matrices, matrix_of(others[*other])))) {
            pairs.emplace_back(base, *other);
        }
    }
    return pairs;
}

/// Says which cases of `results` are not among `matched`.
void note_unmatched(Comparison& comparison, const Results& results,
                    const std::vector<Case>& matched, size_t run, size_t other_run) {
    const auto left =
        filtered(results.cases, [&](const Result& r) { return !contains(matched, r.what); });
    if (left.empty()) {
        return;
    }
    const std::vector<size_t> sizes = block_sizes_of(left);
    comparison.warnings.push_back(fmt::format(
        "{}: left out, with no match in {}: {} ({}{}; matrix = {}).", run_name(run),
        run_name(other_run), count_of(left.size(), "case"),
        join(distinct(left, [](const Result& r) { return name(r.what.locality); })),
        sizes.empty() ? "" : "; " + describe_sizes(sizes, {}),
        join(distinct(left, [](const Result& r) { return r.what.variant.matrix.label(); }))));
}

/// A row for each match, with both rates.
Table match_table(const Pairing& pairing, const std::string& other_name) {
    constexpr std::array words{"beyond noise", "too few repeats", "within noise", "beyond noise"};
    Table table{{"locality", "b", "A GFLOP/s", other_name + " GFLOP/s", other_name + "/A",
                 "difference", "A model misses", other_name + " model misses"},
                {},
                1};
    for (const auto& [base, other, ratio] : pairing.matches) {
        Table::Row row{std::string(name(base.what.locality)),
                       count_cell(base.what.block_size),
                       known_digits(base.gflops),
                       known_digits(other.gflops),
                       known_digits(ratio),
                       words.at(static_cast<size_t>(standing_of(ratio)))};
        for (const auto& misses : {base.model_misses_per_product, other.model_misses_per_product}) {
            row.push_back(misses ? format_misses(*misses) : "");
        }
        table.rows.push_back(row);
    }
    return table;
}

} // namespace

Comparison compare(std::span<const Run> runs) {
    Comparison comparison;
    comparison.runs.text_columns = 3;
    comparison.differences = difference_table(runs);
    const auto groups = labelled_groups(runs);
    const auto show = [&](const Group& group) {
        if (!contains(distinct(comparison.groups, &Group::label), group.label)) {
            comparison.groups.push_back(group);
        }
    };
    for (size_t run = 0; run < runs.size(); ++run) {
        const Results& results = runs[run].results;
        comparison.runs.rows.push_back({run_name(run), runs[run].path, results.config.title});
        for (const std::string& warning : run_warnings(results)) {
            comparison.warnings.push_back(fmt::format("{}: {}", run_name(run), warning));
        }
        if (run == 0) {
            continue;
        }
        std::vector<Case> matched_bases;
        std::vector<Case> matched_others;
        for (const auto& [base, other] : partners(groups.front(), groups[run])) {
            comparison.sections.push_back(
                {run_name(run), pair_up(groups.front()[base], groups[run][other])});
            std::ranges::stable_sort(comparison.sections.back().pairing.matches, {},
                                     [](const Match& m) { return m.base.what.locality; });
            show(groups.front()[base]);
            show(groups[run][other]);
            for (const Match& match : comparison.sections.back().pairing.matches) {
                matched_bases.push_back(match.base.what);
                matched_others.push_back(match.other.what);
            }
        }
        note_unmatched(comparison, runs.front().results, matched_bases, 0, run);
        note_unmatched(comparison, results, matched_others, run, 0);
        if (matched_others.empty()) {
            throw InputError(
                fmt::format("{} and {} have nothing in common: no verified case has the "
                            "same locality and block size in both",
                            runs.front().path, runs[run].path));
        }
    }
    if (distinct(comparison.groups, [](const Group& g) {
            return describe_team(g.variant);
        }).size() > 1) {
        for (Group& group : comparison.groups) {
            std::ranges::transform(group.cases, group.cases.begin(), experiment::by_wall_clock);
        }
    }
    return comparison;
}

Page page_of(const Comparison& comparison) {
    Page page("Comparison of runs");
    page.table(comparison.runs);
    for (const std::string& warning : comparison.warnings) {
        page.warning(warning);
    }
    page.heading("Findings");
    for (const auto& [run_name, pairing] : comparison.sections) {
        page.paragraph(conclusion(pairing));
    }
    page.paragraph(
        "A difference is beyond the noise when the two confidence intervals do not meet. They "
        "leave out drift between runs; variants within one run are free of it.");
    page.heading("What differs");
    if (comparison.differences.rows.empty()) {
        page.paragraph("The runs have the same machine, placement, kernel and cache model.");
    }
    page.table(comparison.differences);
    add_disturbances(page, comparison.groups);
    page.heading("The curves");
    for (const auto& [run_name, pairing] : comparison.sections) {
        add_lead_figure(page, pairing, "lead");
    }
    add_paper_figures(page, comparison.groups);
    add_model_miss_figure(page, comparison.groups, "each run with its own model cache");
    for (const auto& [run_name, pairing] : comparison.sections) {
        page.heading(fmt::format("{} against {}, by {}", pairing.other_label, pairing.base_label,
                                 pairing.by_wall_clock() ? "the wall clock" : "CPU time"));
        page.table(match_table(pairing, run_name));
        add_disturbances(page, pairing, run_name);
    }
    return page;
}

Table fact_table(const Results& results) {
    const experiment::Machine& machine = results.machine;
    Table table{{}, {}, 2};
    const auto add = [&](std::string topic, std::string value) {
        if (!value.empty()) {
            table.rows.push_back({std::move(topic), std::move(value)});
        }
    };
    const auto listed = [&](auto value_of) {
        return join(
            distinct(results.cases, [&](const Result& r) { return value_of(r.what.variant); }));
    };
    add("machine", machine.processor);
    add("CPUs",
        fmt::format("{} on {}", format_ranges(machine.cpus), count_of(machine.cores, "core")));
    add("reported caches", join(machine.caches));
    add("memory", format_bytes(machine.memory_bytes));
    add("governor", machine.governor);
    add("system", machine.system);
    add("compiler", machine.compiler + (machine.optimised ? "" : ", debug build"));
    for (const auto& [library, version] : machine.versions) {
        add(library, version);
    }
    add("matrix", listed([](const Variant& v) { return v.matrix.label(); }));
    add("neighbours",
        join(filtered(
            distinct(results.cases, [](const Result& r) { return r.what.variant.neighbours; }),
            [](size_t neighbours) { return neighbours != 0; })));
    add("matrix size", listed([](const Variant& v) { return v.requested_size; }));
    add("placement", listed(experiment::describe_team));
    add("grain", join(distinct(results.config.grains,
                               [](size_t grain) { return grain_cell({.grain = grain}); })));
    add("allocator", listed([](const Variant& v) { return name(v.allocator); }));
    add("kernel", listed([](const Variant& v) { return name(v.kernel); }));
    add("kernel route", describe_routes(results));
    add("cache model", results.config.cache_model ? describe(*results.config.cache_model) : "");
    return table;
}

} // namespace peano::report
