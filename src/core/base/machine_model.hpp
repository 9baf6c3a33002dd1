// What work costs, in nanoseconds on one core of about 40 GFLOP/s. Every choice of a method, of
// blocks or of the size of a task goes by these, and never by the clock. So no result depends on
// the threads, or on the load of the machine.
#pragma once

namespace peano::machine {

// Block products

/// A flop in a block product.
inline constexpr double flop_ns = 0.025;
/// Finding and calling one block product.
inline constexpr double product_ns = 6;
/// A pass over one stored element.
inline constexpr double element_ns = 0.5;
/// A look at a block's column or norm alone.
inline constexpr double index_ns = 2;
/// A block's part in a running norm.
inline constexpr double tail_norm_ns = 3;
/// Finding the pattern of a product, for each block of A.
inline constexpr double symbolic_block_ns = 4;
/// Likewise, for each block product.
inline constexpr double symbolic_product_ns = 1.5;
/// A flop at the kernels' best, by which padding is weighed against the number of products.
inline constexpr double kernel_flop_ns = 0.015;
/// A product of 1 x 1 blocks, which calls no kernel.
inline constexpr double scalar_product_ns = 3;
/// Calling one block product through BLIS.
inline constexpr double blis_product_ns = 30;
/// A leaf of the exact product, for each of its rows.
inline constexpr double leaf_row_ns = 30;
/// Likewise, for each of its blocks.
inline constexpr double leaf_block_ns = 2;
/// Generating the code for one shape of block.
inline constexpr double kernel_making_ns = 100'000;
/// Making a matrix, however small.
inline constexpr double small_matrix_ns = 2000;
/// A comparison in a sort.
inline constexpr double comparison_ns = 4;
/// A molecule, in one halving of the system.
inline constexpr double bisected_node_ns = 300;
/// The place of a point on the Peano curve.
inline constexpr double curve_key_ns = 150;
/// Choosing a molecule for one leftover group of rows.
inline constexpr double leftover_ns = 2000;

// The products of the solvers

/// A flop in fine blocks, which are molecules or atoms.
inline constexpr double fine_flop_ns = 0.04;
/// A flop in coarse blocks.
inline constexpr double coarse_flop_ns = 0.025;
/// Sorting, writing and later passing over one element of a sparse product.
inline constexpr double iterate_element_ns = 3;
/// The least that a sparse solve costs, for each row of H.
inline constexpr double sparse_row_ns = 15'000;
/// Likewise, for each pair of elements in a row.
inline constexpr double sparse_pair_ns = 12;

// Diagonalising

/// A flop in a dense product.
inline constexpr double dense_flop_ns = 0.025;
/// A flop in the half of the reduction to tridiagonal form that waits for memory.
inline constexpr double reduction_flop_ns = 0.07;
/// All else that diagonalising does, for each element.
inline constexpr double dense_element_ns = 40;
/// The work of all ranks in ScaLAPACK, over that of one rank alone.
inline constexpr double grid_factor = 1.4;
/// A term of the secular equation of divide and conquer, in all steps towards one root.
inline constexpr double secular_term_ns = 6;
/// A symmetric matrix times a vector, for each element.
inline constexpr double symmetric_element_ns = 0.25;

// Sparse factors

/// A real flop in a sparse factor.
inline constexpr double factor_flop_ns = 0.025;
/// The same with 32 digits.
inline constexpr double wide_flop_ns = 2.4;
/// An element of one of its fronts.
inline constexpr double front_element_ns = 1.5;
/// One of its columns.
inline constexpr double factor_column_ns = 150;
/// The angle of one pivot.
inline constexpr double pivot_angle_ns = 30;
/// The analysis of a pattern, for each row.
inline constexpr double analysis_row_ns = 3000;
/// Likewise, for each element of H.
inline constexpr double analysis_element_ns = 150;
/// Choosing the poles of a solve, and fitting their weights.
inline constexpr double pole_fit_ns = 2e7;

} // namespace peano::machine
