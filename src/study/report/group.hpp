#pragma once

#include "core/plot/table.hpp"
#include "study/measure/results.hpp"

namespace peano::report {

using namespace plot;

using experiment::Locality;
using experiment::Result;
using experiment::Results;
using experiment::Variant;

/// The cases of one variant: a table's worth, with block sizes down and localities across.
struct Group {
    std::string label; ///< What sets it apart from the others.
    Variant variant;
    std::vector<Result> cases;

    /// Null if there is none. Dense on a full matrix serves every block size.
    [[nodiscard]] const Result* find(Locality locality, size_t block_size = 0) const;

    /// The rate of that case, if it ran and passed its check.
    [[nodiscard]] std::optional<Estimate> rate(Locality locality, size_t block_size = 0) const;

    /// Of two such rates, taken round by round.
    [[nodiscard]] std::optional<Estimate> ratio(Locality top, Locality bottom,
                                                size_t block_size) const;

    [[nodiscard]] std::vector<size_t> block_sizes() const;
    /// The N and the fill that the cases at one of those share.
    [[nodiscard]] const experiment::Case& case_at(size_t block_size) const;
    /// Those at which the time went to the overhead of bli_dgemm, and not to the product.
    [[nodiscard]] std::vector<size_t> overhead_sizes() const;
    [[nodiscard]] std::vector<Locality> blocked_localities() const;
};

/// Dense is in the group of every grain.
std::vector<Group> groups_of(const Results& results);

/// The one nearest to the paper's set-up: one thread, pinned, large and full matrices. There must
/// be one.
const Group& papers_group(const std::vector<Group>& groups);

/// Those with the paper's group's N and grain, which stand for the rest of a sweep of either. All
/// on sparse matrices are kept.
std::vector<Group> at_main_size(const std::vector<Group>& groups);

/// Groups that differ only in a cloud's neighbours, by rising fill. Any other matrix has just one.
using Sweep = std::vector<Group>;

std::vector<Sweep> sweeps_of(const std::vector<Group>& groups);

/// Likewise, but on full matrices N and the grain may differ too. Each makes one table.
std::vector<Sweep> tables_of(const std::vector<Group>& groups);

/// For each matrix, the sweep that is nearest to the paper's set-up. The claims are judged on it.
std::vector<Sweep> judged_sweeps(const std::vector<Group>& groups);

/// All the cases of each sweep as one group, for what does not depend on the fill.
std::vector<Group> pooled(const std::vector<Sweep>& sweeps);

/// "N = 3072, cloud, pinned, system allocator, blis kernel".
std::string facets_of(const Sweep& sweep);

/// Those of any of its groups, ascending.
std::vector<size_t> block_sizes_of(const Sweep& sweep);

/// At each block size and fill that has both cases, in that order.
std::vector<experiment::RatioPoint> ratios_in(const Sweep& sweep, Locality top, Locality bottom);

/// The locality whose gain over `none` shows what order is worth: peano, or else temporal.
Locality ordered_locality(const Sweep& sweep);

/// The mean of a `figure`, over the cases that have it. Each weighs as much as the time for which
/// it was timed.
std::optional<double>
mean_over_time(std::span<const Result> cases,
               const std::function<std::optional<double>(const Result&)>& figure);

/// Empty for dense on a full matrix.
inline std::string block_size_cell(const experiment::Case& what) {
    return what.block_size == 0 ? "" : std::to_string(what.block_size);
}

inline std::string grain_cell(const Variant& variant) {
    return variant.grain == 0 ? "auto" : std::to_string(variant.grain);
}

/// "3.52 (3.45 to 3.60)", or "3.5 (range 3.1 to 3.6)".
std::string with_interval(const Estimate& ratio);

/// What the ends of their rates are: "95% interval", "range", or words for both.
std::string interval_words(std::span<const Result> cases);

/// "b = 3-8, 16", or "every size" or "no size", for `some` out of `all` block sizes.
std::string describe_sizes(const std::vector<size_t>& some, const std::vector<size_t>& all);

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
