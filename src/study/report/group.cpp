#include "study/report/group.hpp"

#include "core/base/lists.hpp"
#include "study/measure/ratios.hpp"

#include <set>

namespace peano::report {
namespace {

Variant at_any_fill(Variant variant) {
    variant.neighbours = 0;
    return variant;
}

constexpr std::array all_facets{Facet::size, Facet::team, Facet::allocator, Facet::kernel,
                                Facet::grain};

/// The groups that have the same `key`, by rising fill.
std::vector<Sweep> alike_by(const std::vector<Group>& groups, Variant (*key)(Variant)) {
    std::vector<Variant> variants;
    std::vector<Sweep> sweeps;
    for (const Group& group : groups) {
        const size_t place = add_once(variants, key(group.variant));
        sweeps.resize(variants.size());
        sweeps[place].push_back(group);
    }
    for (Sweep& sweep : sweeps) {
        std::ranges::stable_sort(sweep, {},
                                 [](const Group& group) { return group.variant.neighbours; });
    }
    return sweeps;
}

} // namespace

const Result* Group::find(Locality locality, size_t block_size) const {
    const auto found = std::ranges::find_if(cases, [&](const Result& result) {
        return result.what.locality == locality &&
               (result.what.block_size == 0 || result.what.block_size == block_size);
    });
    return found == cases.end() ? nullptr : &*found;
}

std::optional<Estimate> Group::rate(Locality locality, size_t block_size) const {
    const Result* result = find(locality, block_size);
    return result != nullptr && result->verified ? std::optional(result->gflops) : std::nullopt;
}

std::optional<Estimate> Group::ratio(Locality top, Locality bottom, size_t block_size) const {
    if (!rate(top, block_size) || !rate(bottom, block_size)) {
        return std::nullopt;
    }
    return rate_ratio(*find(top, block_size), *find(bottom, block_size));
}

const experiment::Case& Group::case_at(size_t block_size) const {
    return std::ranges::find(cases, block_size, [](const Result& r) { return r.what.block_size; })
        ->what;
}

std::vector<size_t> Group::overhead_sizes() const {
    // Up to here, a call takes a fifth or more of the time.
    constexpr size_t overhead_up_to = 64;
    return filtered(block_sizes(), [&](size_t b) {
        return b <= overhead_up_to && std::ranges::any_of(cases, [&](const Result& result) {
                   return result.what.block_size == b && !result.what.dense() &&
                          result.route.starts_with(kernel::gemm_route);
               });
    });
}

std::string describe_sizes(const std::vector<size_t>& some, const std::vector<size_t>& all) {
    return some.empty()                     ? "no size"
           : some.size() > 1 && some == all ? "every size"
                                            : "b = " + format_ranges(some);
}

std::vector<size_t> Group::block_sizes() const {
    std::set<size_t> sizes;
    for (const Result& result : cases) {
        sizes.insert(result.what.block_size);
    }
    return {sizes.upper_bound(0), sizes.end()};
}

std::vector<Locality> Group::blocked_localities() const {
    auto localities = distinct(cases, [](const Result& result) { return result.what.locality; });
    std::erase(localities, Locality::dense);
    std::ranges::sort(localities);
    return localities;
}

std::vector<Group> groups_of(const Results& results) {
    const auto belongs = [](const Result& result, const Variant& variant) {
        return result.what.variant == (result.what.dense() ? variant.of_dense() : variant);
    };
    std::vector<Variant> variants;
    for (const Result& result : results.cases) {
        if (std::ranges::none_of(variants,
                                 [&](const Variant& known) { return belongs(result, known); })) {
            variants.push_back(result.what.variant);
        }
    }
    std::vector<Group> groups;
    groups.reserve(variants.size());
    for (const Variant& variant : variants) {
        groups.push_back(
            {contrast(variant, variants), variant,
             filtered(results.cases, [&](const Result& r) { return belongs(r, variant); })});
    }
    return groups;
}

const Group& papers_group(const std::vector<Group>& groups) {
    return *std::ranges::max_element(groups, {}, [](const Group& group) {
        const Variant& variant = group.variant;
        return std::tuple(
            !variant.matrix.sparse(), variant.threads == 1, variant.placement == Placement::pinned,
            variant.kernel != KernelBackend::reference, variant.requested_size, variant.neighbours,
            !group.blocked_localities().empty(), variant.grain == 0, variant.grain);
    });
}

std::vector<Group> at_main_size(const std::vector<Group>& groups) {
    const Variant main = papers_group(groups).variant;
    return filtered(groups, [&](const Group& group) {
        return group.variant.matrix.sparse() ||
               (group.variant.requested_size == main.requested_size &&
                group.variant.grain == main.grain);
    });
}

std::vector<Sweep> sweeps_of(const std::vector<Group>& groups) {
    return alike_by(groups, at_any_fill);
}

std::vector<Sweep> tables_of(const std::vector<Group>& groups) {
    return alike_by(groups, [](Variant variant) {
        return variant.matrix.sparse() ? at_any_fill(std::move(variant))
                                       : with_facet(variant.of_dense(), Facet::size, {});
    });
}

std::vector<Sweep> judged_sweeps(const std::vector<Group>& groups) {
    std::vector<Sweep> judged;
    for (const auto& matrix : distinct(groups, [](const Group& g) { return g.variant.matrix; })) {
        const auto own =
            filtered(groups, [&](const Group& g) { return g.variant.matrix == matrix; });
        const Variant nearest = at_any_fill(papers_group(own).variant);
        judged.push_back(sweeps_of(filtered(own, [&](const Group& g) {
                             return at_any_fill(g.variant) == nearest;
                         })).front());
    }
    return judged;
}

std::vector<Group> pooled(const std::vector<Sweep>& sweeps) {
    const auto variants =
        distinct(sweeps, [](const Sweep& sweep) { return at_any_fill(sweep.front().variant); });
    std::vector<Group> groups;
    for (size_t at = 0; at < sweeps.size(); ++at) {
        Group& pool =
            groups.emplace_back(Group{contrast(variants[at], variants), variants[at], {}});
        for (const Group& group : sweeps[at]) {
            pool.cases.insert(pool.cases.end(), group.cases.begin(), group.cases.end());
        }
    }
    return groups;
}

std::string facets_of(const Sweep& sweep) {
    const Variant& variant = sweep.front().variant;
    return sweep.size() > 1 && variant.matrix.is_cloud() ? join(facets_of(at_any_fill(variant)))
                                                         : common_facets(sweep);
}

std::vector<size_t> block_sizes_of(const Sweep& sweep) {
    return pooled({sweep}).front().block_sizes();
}

std::vector<experiment::RatioPoint> ratios_in(const Sweep& sweep, Locality top, Locality bottom) {
    std::vector<experiment::RatioPoint> points;
    for (const size_t b : block_sizes_of(sweep)) {
        for (const Group& group : sweep) {
            if (const auto ratio = group.ratio(top, bottom, b)) {
                points.push_back({b, group.case_at(b).fill, *ratio});
            }
        }
    }
    return points;
}

Locality ordered_locality(const Sweep& sweep) {
    return ratios_in(sweep, Locality::peano, Locality::none).empty() ? Locality::temporal
                                                                     : Locality::peano;
}

std::optional<double>
mean_over_time(std::span<const Result> cases,
               const std::function<std::optional<double>(const Result&)>& figure) {
    double sum = 0;
    double seconds = 0;
    for (const Result& result : cases) {
        if (const auto value = figure(result)) {
            const double timed = result.wall_seconds * to_double(result.repeats) *
                                 to_double(result.products_timed) /
                                 to_double(result.products_total);
            sum += *value * timed;
            seconds += timed;
        }
    }
    return seconds > 0 ? std::optional(sum / seconds) : std::nullopt;
}

std::string with_interval(const Estimate& ratio) {
    return fmt::format("{} ({}{} to {})", known_digits(ratio), ratio.is_range ? "range " : "",
                       known_digits(ratio.low, ratio), known_digits(ratio.high, ratio));
}

std::string interval_words(std::span<const Result> cases) {
    const auto has_range = [](const Result& result) { return result.gflops.is_range; };
    return std::ranges::none_of(cases, has_range) ? "95% interval"
           : std::ranges::all_of(cases, has_range)
               ? "range"
               : fmt::format("95% interval (under {} repeats, the range)",
                             experiment::fewest_for_an_interval);
}

std::string describe(const Variant& variant, Facet facet) {
    switch (facet) {
    case Facet::size: return describe_matrix(variant, variant.requested_size);
    case Facet::team: return describe_team(variant);
    case Facet::allocator: return fmt::format("{} allocator", name(variant.allocator));
    case Facet::kernel: return fmt::format("{} kernel", name(variant.kernel));
    default: return "grain " + grain_cell(variant);
    }
}

std::vector<std::string> facets_of(const Variant& variant) {
    return distinct(std::span(all_facets).first(all_facets.size() - (variant.grain == 0 ? 1 : 0)),
                    [&](Facet facet) { return describe(variant, facet); });
}

std::string common_facets(std::span<const Group> groups) {
    return join(filtered(facets_of(groups.front().variant), [&](const std::string& facet) {
        return std::ranges::all_of(
            groups, [&](const Group& group) { return contains(facets_of(group.variant), facet); });
    }));
}

Variant with_facet(Variant variant, Facet facet, const Variant& other) {
    switch (facet) {
    case Facet::size: variant.requested_size = other.requested_size; break;
    case Facet::team:
        variant.placement = other.placement;
        variant.threads = other.threads;
        break;
    case Facet::allocator: variant.allocator = other.allocator; break;
    case Facet::kernel: variant.kernel = other.kernel; break;
    case Facet::grain: variant.grain = other.grain; break;
    }
    return variant;
}

std::string contrast(const Variant& variant, std::span<const Variant> others) {
    std::vector<std::string> telling;
    for (const Facet facet : all_facets) {
        const std::string own = describe(variant, facet);
        if (std::ranges::any_of(
                others, [&](const Variant& other) { return describe(other, facet) != own; })) {
            telling.push_back(own);
        }
    }
    return join(telling);
}

} // namespace peano::report
