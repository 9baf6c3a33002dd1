// Numbers that sum a matrix up. Each block row is summed alone, and then the rows in order, so the
// threads do not matter.
#pragma once

#include "matrix/sparse_matrix.hpp"
#include "peano/algebra.hpp"

namespace peano::matrix {

/// The Euclidean norm, also where the squares would overflow or underflow.
double norm_of(std::span<const double> values);

/// The Frobenius norm of each block: those that the matrix has, or else new ones in `room`.
const memory::Buffer& block_norms(Context& context, const SparseMatrix& a, memory::Buffer& room);

double frobenius_norm(Context& context, const SparseMatrix& a);
double frobenius_distance(Context& context, const SparseMatrix& a, const SparseMatrix& b);
double dot(Context& context, const SparseMatrix& a, const SparseMatrix& b);
double trace(Context& context, const SparseMatrix& a);
std::vector<double> diagonal_of(Context& context, const SparseMatrix& a);
Interval gershgorin_bounds(Context& context, const SparseMatrix& a);

} // namespace peano::matrix
