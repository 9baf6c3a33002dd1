#pragma once

#include "core/base/lists.hpp"
#include "core/plot/table.hpp"
#include "study/measure/results.hpp"

namespace peano::report {

using namespace plot;

using experiment::Case;
using experiment::Locality;
using experiment::RatioPoint;
using experiment::Result;
using experiment::Results;
using experiment::Variant;

using Cases = std::vector<Result>;

/// The value of `function` for each of the `items`.
template <class Items, class Function>
auto mapped(const Items& items, Function function) {
    std::vector<std::decay_t<std::invoke_result_t<Function, decltype(*items.begin())>>> values;
    std::ranges::transform(items, std::back_inserter(values), function);
    return values;
}

/// The `items` that have the same `key`, for each key in the order of its first appearance.
template <class Item, class Key>
std::vector<std::vector<Item>> grouped(const std::vector<Item>& items, Key key) {
    auto keys = distinct(items, key);
    std::vector<std::vector<Item>> groups(keys.size());
    for (const Item& item : items) {
        groups[add_once(keys, std::invoke(key, item))].push_back(item);
    }
    return groups;
}

/// Ascending, and without the 0 of dense.
std::vector<size_t> block_sizes_of(const Cases& cases);
std::vector<Locality> localities_of(const Cases& cases);

/// The cases of one variant: a table's worth, with block sizes down and localities across.
struct Group {
    std::string label; ///< What sets it apart from the others.
    Variant variant;
    std::vector<Result> cases;

    /// Null if there is none. Dense on a full matrix serves every block size.
    [[nodiscard]] const Result* find(Locality locality, size_t block_size = 0) const;

    /// Of the rates of two cases, taken round by round, if both ran and passed their check.
    [[nodiscard]] std::optional<Estimate> ratio(Locality top, Locality bottom,
                                                size_t block_size) const;

    /// The N and the fill that the cases at one of its block sizes share.
    [[nodiscard]] const Case& case_at(size_t block_size) const;
    /// The block sizes at which the time went to the overhead of bli_dgemm, and not to the product.
    [[nodiscard]] std::vector<size_t> overhead_sizes() const;
};

/// Dense is in the group of every grain.
std::vector<Group> groups_of(const Results& results);

/// The one nearest to the paper's set-up: one thread, pinned, large and full matrices. There must
/// be one.
const Group& papers_group(const std::vector<Group>& groups);

/// Groups that differ only in a cloud's neighbours, by rising fill. Any other matrix has just one.
using Sweep = std::vector<Group>;

/// The sweeps of a run, in which on full matrices N and the grain may differ too. Each makes one
/// table.
std::vector<Sweep> tables_of(const std::vector<Group>& groups);

/// For each matrix, the sweep that is nearest to the paper's set-up. The claims are judged on it.
std::vector<Sweep> judged_sweeps(const std::vector<Group>& groups);

Cases cases_of(std::span<const Group> groups);

/// "N = 3072, cloud, pinned, system allocator, blis kernel".
std::string facets_of(const Sweep& sweep);

/// At each block size and fill that has both cases, in that order.
std::vector<RatioPoint> ratios_in(const Sweep& sweep, Locality top, Locality bottom);

/// The locality whose gain over `none` shows what order is worth: peano, or else temporal.
Locality ordered_locality(const Sweep& sweep);

/// The mean of a `figure`, over the cases that have it. Each weighs as much as the time for which
/// it was timed.
std::optional<double>
mean_over_time(std::span<const Result> cases,
               const std::function<std::optional<double>(const Result&)>& figure);

/// Empty for 0, such as the block size of dense on a full matrix.
inline std::string count_cell(size_t count) {
    return count == 0 ? "" : std::to_string(count);
}

inline std::string grain_cell(const Variant& variant) {
    return variant.grain == 0 ? "auto" : std::to_string(variant.grain);
}

/// "3.52 (3.45 to 3.60)", "3.5 (range 3.1 to 3.6)" or "3.5 (one sample)". Without a `format`, the
/// numbers have the digits that are known.
std::string with_interval(const Estimate& estimate, std::string (*format)(double) = nullptr);

/// A `finding` that rests on these `cases`, with a word on those that have too few repeats for an
/// interval.
std::string resting_on(const Cases& cases, const std::string& finding);

/// What the ends of their rates are: "95% interval", "range", or words for both.
std::string interval_words(std::span<const Result> cases);

/// "b = 3-8, 16", or "every size" or "no size", for `some` out of `all` block sizes.
std::string describe_sizes(const std::vector<size_t>& some, const std::vector<size_t>& all);

/// Likewise for `some` places of a sweep, which are given by their block sizes. With several fills
/// it counts them: "3 of 9 pairs of block size and fill".
std::string describe_places(const std::vector<size_t>& some, size_t all, const Sweep& sweep);

/// The ways in which variants differ.
enum class Facet { size, team, allocator, kernel, grain };

/// "N = 3000", "pinned", "system allocator", "blis kernel" or "grain 27".
std::string describe(const Variant& variant, Facet facet);

/// All of those, but for a grain that is auto.
std::vector<std::string> facets_of(const Variant& variant);

/// Those that all the `groups` have.
std::string common_facets(std::span<const Group> groups);

/// The `variant` with one facet from `other`.
Variant with_facet(Variant variant, Facet facet, const Variant& other);

/// Those of its facets in which `variant` differs from some of `others`.
std::string contrast(const Variant& variant, std::span<const Variant> others);

} // namespace peano::report
