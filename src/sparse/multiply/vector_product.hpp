// A sparse matrix times a few vectors.
#pragma once

#include "sparse/multiply/sorted_rows.hpp"

namespace peano::product {

class VectorProduct {
public:
    /// The matrix must outlive this. Its smallest blocks are left out, as far as their norms sum to
    /// no more than `slack` in any row.
    VectorProduct(Context& context, const SparseMatrix& a, View view, double slack);

    /// Y = A X. The vectors have the rows that this rank holds, row by row. With two `planes`, a
    /// row has all its real parts and then its imaginary parts. A complex A needs that.
    void apply(const double* x, double* y, size_t count, size_t planes);

private:
    Context* context_;
    SortedRows rows_;
    NormKey least_ = 1;
    double work_ = 0;
    std::vector<Index> read_;          // the blocks of X
    std::optional<matrix::Halo> halo_; // if the rows are spread
    std::vector<Index> places_;        // likewise
};

} // namespace peano::product
