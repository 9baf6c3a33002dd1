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

} // namespace

const Result* Group::find(Locality locality, size_t block_size) const {
    const auto found = std::ranges::find_if(cases, [&](const Result& result) {
        return result.what.locality == locality &&
               (result.what.block_size == 0 || result.what.block_size == block_size);
    });
    return found == cases.end() ? nullptr : &*found;
}

std::optional<Estimate> Group::ratio(Locality top, Locality bottom, size_t block_size) const {
    const Result* above = find(top, block_size);
    const Result* below = find(bottom, block_size);
    return above != nullptr && below != nullptr && above->verified && below->verified
               ? std::optional(rate_ratio(*above, *below))
               : std::nullopt;
}

const Case& Group::case_at(size_t block_size) const {
    return std::ranges::find(cases, block_size, [](const Result& r) { return r.what.block_size; })
        ->what;
}

std::vector<size_t> Group::overhead_sizes() const {
    // Up to here, a call takes a fifth or more of the time.
    constexpr size_t overhead_up_to = 64;
    return filtered(block_sizes_of(cases), [&](size_t b) {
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

std::string describe_places(const std::vector<size_t>& some, size_t all, const Sweep& sweep) {
    return sweep.size() == 1
               ? describe_sizes(some, block_sizes_of(sweep.front().cases))
               : fmt::format("{} of {} pairs of block size and fill", some.size(), all);
}

std::vector<size_t> block_sizes_of(const Cases& cases) {
    std::set<size_t> sizes;
    for (const Result& result : cases) {
        sizes.insert(result.what.block_size);
    }
    return {sizes.upper_bound(0), sizes.end()};
}

std::vector<Locality> localities_of(const Cases& cases) {
    auto localities = distinct(cases, [](const Result& result) { return result.what.locality; });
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
    return mapped(variants, [&](const Variant& variant) {
        return Group{contrast(variant, variants), variant,
                     filtered(results.cases, [&](const Result& r) { return belongs(r, variant); })};
    });
}

const Group& papers_group(const std::vector<Group>& groups) {
    return *std::ranges::max_element(groups, {}, [](const Group& group) {
        const Variant& variant = group.variant;
        return std::tuple(
            !variant.matrix.sparse(), variant.threads == 1, variant.placement == Placement::pinned,
            variant.kernel != KernelBackend::reference, variant.requested_size, variant.neighbours,
            !block_sizes_of(group.cases).empty(), variant.grain == 0, variant.grain);
    });
}

std::vector<Sweep> tables_of(const std::vector<Group>& groups) {
    return grouped(groups, [](const Group& group) {
        const Variant& variant = group.variant;
        return variant.matrix.sparse() ? at_any_fill(variant)
                                       : with_facet(variant.of_dense(), Facet::size, {});
    });
}

std::vector<Sweep> judged_sweeps(const std::vector<Group>& groups) {
    const auto by_matrix = grouped(groups, [](const Group& g) { return g.variant.matrix; });
    return mapped(by_matrix, [](const std::vector<Group>& own) {
        const Variant nearest = at_any_fill(papers_group(own).variant);
        return filtered(own, [&](const Group& g) { return at_any_fill(g.variant) == nearest; });
    });
}

Cases cases_of(std::span<const Group> groups) {
    Cases cases;
    for (const Group& group : groups) {
        cases.insert(cases.end(), group.cases.begin(), group.cases.end());
    }
    return cases;
}

std::string facets_of(const Sweep& sweep) {
    const Variant& variant = sweep.front().variant;
    return sweep.size() > 1 && variant.matrix.is_cloud() ? join(facets_of(at_any_fill(variant)))
                                                         : common_facets(sweep);
}

std::vector<RatioPoint> ratios_in(const Sweep& sweep, Locality top, Locality bottom) {
    std::vector<RatioPoint> points;
    for (const size_t b : block_sizes_of(cases_of(sweep))) {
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

std::string with_interval(const Estimate& estimate, std::string (*format)(double)) {
    const auto shown = [&](double value) {
        return format != nullptr ? format(value) : known_digits(value, estimate);
    };
    return estimate.is_range && estimate.spread() < 1e-9
               ? shown(estimate.value) + " (one sample)"
               : fmt::format("{} ({}{} to {})", shown(estimate.value),
                             estimate.is_range ? "range " : "", shown(estimate.low),
                             shown(estimate.high));
}

std::string resting_on(const Cases& cases, const std::string& finding) {
    const size_t ranges = filtered(cases, [](const Result& r) { return r.gflops.is_range; }).size();
    return ranges == 0 ? finding
           : ranges == cases.size()
               ? "There are too few repeats to tell, and this rests on ranges alone. " + finding
               : fmt::format("{} This rests on ranges in {} of its {}.", finding, ranges,
                             count_of(cases.size(), "case"));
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
