#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

/// One worker's way from lists of terms to the kernels.
class BlockSummer {
public:
    /// For a product with these blocks, and this much work.
    BlockSummer(Context& context, Partition rows, Partition inner, Partition cols, double work)
        : rows_(std::move(rows)), inner_(std::move(inner)), cols_(std::move(cols)),
          summer_(context.kernels(), {rows_.kinds(), cols_.kinds(), inner_.kinds()}, work) {}

    /// Block (i, j), at `c`, becomes the sum of the terms. `kernel::terms_ahead` more follow them.
    void sum(size_t i, size_t j, std::span<const kernel::Term> terms, double* c) {
        summer_.sum(rows_.kind_of()[i], cols_.kind_of()[j], terms, c);
    }

private:
    Partition rows_, inner_, cols_;
    kernel::TermSummer summer_;
};

} // namespace peano::product
