// Choosing blocks for matrices that come without any.
#pragma once

#include "core/base/parallel.hpp"
#include "core/distributed/ranks.hpp"
#include "peano/csr.hpp"
#include "sparse/matrix/entries.hpp"

namespace peano::matrix {

/// A matrix, or its transpose, as a factor of a product.
struct Factor {
    const Entries* entries;
    bool transposed = false;

    [[nodiscard]] size_t rows() const { return transposed ? entries->cols : entries->rows; }
    [[nodiscard]] size_t cols() const { return transposed ? entries->rows : entries->cols; }
    bool operator==(const Factor&) const = default;
};

struct Blocking {
    Partition rows, inner, cols;
    bool natural = false; ///< Whether the blocks are runs of rows with the same pattern.
};

/// The natural blocks of the product A B if it has some, and else the uniform size with the least
/// estimated time. `call_ns` is what a block product costs besides its arithmetic. Each rank has
/// some of the entries, and the choice does not depend on which.
Blocking choose_blocks(distributed::Ranks& ranks, Factor a, Factor b, double call_ns);

/// Likewise, where the time for choosing counts as much as that for the product.
Blocking choose_blocks(distributed::Ranks& ranks, const Parallel& parallel, const CsrView& a,
                       const CsrView& b, double call_ns);

/// The estimated time for a product of blocks with these sizes, in nanoseconds.
double block_product_ns(double m, double n, double k, double call_ns);

} // namespace peano::matrix
