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

    /// Null if there is none. The block size does not matter for dense.
    [[nodiscard]] const Result* find(Locality locality, size_t block_size = 0) const;

    /// The rate of that case, if it ran and passed its check.
    [[nodiscard]] std::optional<Estimate> rate(Locality locality, size_t block_size = 0) const;

    [[nodiscard]] std::optional<Estimate> ratio(Locality top, Locality bottom,
                                                size_t block_size) const;

    [[nodiscard]] std::vector<size_t> block_sizes() const;
    /// Those at which the time went to the overhead of bli_dgemm, and not to the product.
    [[nodiscard]] std::vector<size_t> overhead_sizes() const;
    [[nodiscard]] std::vector<Locality> blocked_localities() const;
};

std::vector<Group> groups_of(const Results& results);

/// The one nearest to the paper's set-up: one thread, pinned, large matrices. There must be one.
const Group& papers_group(const std::vector<Group>& groups);

/// "b = 3-8, 16", or "every size" or "no size", for `some` out of `all` block sizes.
std::string describe_sizes(const std::vector<size_t>& some, const std::vector<size_t>& all);

/// "N = 3000", "pinned", "system allocator", "blis kernel".
std::array<std::string, 4> facets_of(const Variant& variant);

/// Those of its facets in which `variant` differs from some of `others`.
std::string contrast(const Variant& variant, std::span<const Variant> others);

} // namespace peano::report
