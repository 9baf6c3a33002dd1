// A model of one cache, fed with the real order and the real addresses of a case's blocks.
#pragma once

#include "study/product/blocked_product.hpp"
#include "study/settings/config.hpp"

namespace peano::experiment {

/// Set-associative, with least-recently-used replacement. Reads and writes are alike to it.
class LruCache {
public:
    explicit LruCache(const CacheGeometry& geometry);

    /// Uses each line that overlaps the bytes, in ascending order.
    void touch(std::uintptr_t address, size_t bytes);

    [[nodiscard]] size_t misses() const { return misses_; }
    [[nodiscard]] size_t lines() const { return tags_.size(); }

private:
    unsigned line_bits_;
    size_t ways_;
    size_t sets_;
    std::vector<std::uintptr_t> tags_; // set by set, the most recent first
    size_t misses_ = 0;
};

/// Lines missed per block product, over a whole multiplication that starts with an empty cache. A
/// product touches each line of its A, B and C once. `executor` must have one thread.
///
/// A long order is sampled: once the cache has filled, the rate of the next stretch stands for the
/// rest. The result is empty if `seconds` are too few for that. A short order needs none.
std::optional<double> model_misses(const Case& what, const BlockedProduct& order,
                                   runtime::Executor& executor, const Operands& operands,
                                   const CacheGeometry& geometry, double seconds);

} // namespace peano::experiment
