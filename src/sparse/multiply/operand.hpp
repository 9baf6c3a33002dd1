#pragma once

#include "core/base/tuning.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/shipping.hpp"

namespace peano::product {

using curve::Range;
using matrix::Context;
using matrix::Index;
using matrix::Mail;
using matrix::Partition;
using matrix::Pattern;
using matrix::Ranks;
using matrix::SparseMatrix;

/// op(A) for the exact product: the matrix itself where that will do, and else a copy.
class Operand : Immovable {
public:
    Operand(Context& context, const SparseMatrix& matrix, bool adjoint) : matrix_(&matrix) {
        if (adjoint) {
            matrix_ = &(copy_ = matrix::adjoint(context, matrix));
        }
    }

    /// As the right factor of `left`: with the rows that this rank needs from the others.
    Operand(Context& context, const SparseMatrix& matrix, bool adjoint, const Pattern& left)
        : Operand(context, matrix, adjoint) {
        if (matrix.rows.spread()) {
            matrix_ = &(copy_ = with_halo(context, *matrix_, left));
        }
    }

    [[nodiscard]] const SparseMatrix& matrix() const { return *matrix_; }

private:
    const SparseMatrix* matrix_;
    SparseMatrix copy_;
};

/// Scattered blocks of A lead to rows of B that are far apart, each behind a chain of look-ups.
/// This starts those for the blocks after `in_a`, a link at a time, and returns the first block of
/// a row that will soon be needed.
inline size_t look_ahead(const Pattern& a, const Pattern& b, size_t in_a) {
    const auto start = [&](size_t steps) {
        return &b.starts[a.columns[std::min(in_a + steps, a.blocks() - 1)]];
    };
    __builtin_prefetch(start(3 * tuning::look_ahead));
    const size_t later = *start(2 * tuning::look_ahead);
    __builtin_prefetch(b.columns.data() + later);
    __builtin_prefetch(b.offsets.data() + later);
    return *start(tuning::look_ahead);
}

/// The columns of C that are wanted in row `i`, out of `cols`.
inline Range wanted_columns(bool upper_only, size_t i, Range cols) {
    const size_t first = upper_only ? std::clamp(i, cols.begin, cols.end()) : cols.begin;
    return {first, cols.end() - first};
}

template <class Item>
void prefetch(const Item* first, size_t count) {
    for (size_t at = 0; at < count; at += memory::cache_line / sizeof(Item)) {
        __builtin_prefetch(first + at);
    }
}

/// Turns the counts of this rank's products into those of all.
inline void add_up(Context& context, const Partition& rows, MultiplyReport& counts) {
    context.products += counts.products;
    std::array both{counts.products, counts.flops};
    context.ranks(rows).add_up(both);
    counts.products = both[0];
    counts.flops = both[1];
}

/// A guess at the work of going through all products once, without doing them.
inline double visiting_work(const Pattern& a, const Pattern& b) {
    return to_double(a.blocks()) *
           (machine::symbolic_block_ns + machine::symbolic_product_ns * to_double(b.blocks()) /
                                             to_double(std::max<size_t>(1, b.rows.blocks())));
}

} // namespace peano::product
