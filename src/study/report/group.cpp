#include "study/report/group.hpp"

#include "core/base/lists.hpp"

#include <set>

namespace peano::report {

const Result* Group::find(Locality locality, size_t block_size) const {
    const auto found = std::ranges::find_if(cases, [&](const Result& result) {
        return result.what.locality == locality &&
               (result.what.dense() || result.what.block_size == block_size);
    });
    return found == cases.end() ? nullptr : &*found;
}

std::optional<Estimate> Group::rate(Locality locality, size_t block_size) const {
    const Result* result = find(locality, block_size);
    return result != nullptr && result->verified ? std::optional(result->gflops) : std::nullopt;
}

std::optional<Estimate> Group::ratio(Locality top, Locality bottom, size_t block_size) const {
    const auto above = rate(top, block_size);
    const auto below = rate(bottom, block_size);
    return above && below ? std::optional(*above / *below) : std::nullopt;
}

std::vector<size_t> Group::overhead_sizes() const {
    // Up to here, a call takes a fifth or more of the time.
    constexpr size_t overhead_up_to = 64;
    return filtered(block_sizes(), [&](size_t b) {
        return b <= overhead_up_to && std::ranges::any_of(cases, [&](const Result& result) {
                   return result.what.block_size == b &&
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
    std::vector<Variant> variants;
    std::vector<Group> groups;
    for (const Result& result : results.cases) {
        const size_t place = add_once(variants, result.what.variant);
        groups.resize(variants.size());
        groups[place].variant = result.what.variant;
        groups[place].cases.push_back(result);
    }
    for (Group& group : groups) {
        group.label = contrast(group.variant, variants);
    }
    return groups;
}

const Group& papers_group(const std::vector<Group>& groups) {
    return *std::ranges::max_element(groups, {}, [](const Group& group) {
        const Variant& variant = group.variant;
        return std::tuple(variant.threads == 1, variant.placement == Placement::pinned,
                          variant.kernel != KernelBackend::reference, variant.requested_size);
    });
}

std::array<std::string, 4> facets_of(const Variant& variant) {
    return {fmt::format("N = {}", variant.requested_size), describe_team(variant),
            fmt::format("{} allocator", name(variant.allocator)),
            fmt::format("{} kernel", name(variant.kernel))};
}

std::string contrast(const Variant& variant, std::span<const Variant> others) {
    const auto facets = facets_of(variant);
    std::vector<std::string> telling;
    for (size_t facet = 0; facet < facets.size(); ++facet) {
        if (std::ranges::any_of(others, [&](const Variant& other) {
                return facets_of(other)[facet] != facets[facet];
            })) {
            telling.push_back(facets[facet]);
        }
    }
    return join(telling);
}

} // namespace peano::report
