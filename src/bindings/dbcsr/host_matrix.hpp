// DBCSR's matrices, as peano_dbcsr.f90 shows them, and the way of their blocks in and out.
#pragma once

#include "peano/binding.hpp"

namespace peano::dbcsr {

/// The twin of `host_matrix` in peano_dbcsr.f90. Rows and columns count from 0.
struct HostMatrix {
    void* handle;
    const int* row_sizes;
    const int* col_sizes;
    int block_rows, block_cols;
    int mirror; ///< 1 if it is symmetric, -1 if it is antisymmetric, and else 0.
    int comm, ranks;

    /// The share of the elements that are stored. All ranks call it together.
    double (*occupation)(void* handle);
    /// Of the blocks on this rank.
    int (*count)(void* handle);
    /// Returns 0 if some block is stored transposed, which a view cannot show.
    int (*list)(void* handle, BlockView* views);
    /// The matrix loses its blocks, and gets these. They count from 1.
    void (*reserve)(void* handle, int count, const int* rows, const int* cols);
    int (*rank_of)(void* handle, int row, int col);

    [[nodiscard]] BlockSizes rows() const { return {row_sizes, row_sizes + block_rows}; }
    [[nodiscard]] BlockSizes cols() const { return {col_sizes, col_sizes + block_cols}; }
};

/// That of the matrix's ranks, with as many threads as OpenMP has.
const Runtime& runtime_for(const HostMatrix& a);

Matrix read(const Runtime& runtime, const HostMatrix& a);

/// For a matrix that is symmetric whatever its type says. Only half of its blocks are read.
Matrix read_symmetric(const Runtime& runtime, const HostMatrix& a);

/// The host's matrix gets the blocks of `a` whose norm is at least `least_norm`.
void write(const Runtime& runtime, const Matrix& a, const HostMatrix& to, double least_norm = 0);

/// The host's matrix keeps its blocks. Those that `a` lacks become 0.
void overwrite(const Runtime& runtime, const Matrix& a, const HostMatrix& to);

/// Likewise from a symmetric matrix in larger blocks, each of which is made of blocks of `to`.
void overwrite_from_clusters(const Runtime& runtime, const HostMatrix& from, const HostMatrix& to);

} // namespace peano::dbcsr
