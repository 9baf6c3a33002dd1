// Numbers that sum a matrix up. Each block row is summed alone, and then the rows exactly, so
// neither threads nor ranks matter. All ranks get the result.
#pragma once

#include "peano/algebra.hpp"
#include "sparse/matrix/entries.hpp"
#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::matrix {

/// The Euclidean norm, also where the squares would overflow or underflow.
double norm_of(std::span<const double> values);

/// The Frobenius norm of each block: those that the matrix has, or else new ones in `room`.
const memory::Buffer& block_norms(Context& context, const SparseMatrix& a, memory::Buffer& room);

double frobenius_norm(Context& context, const SparseMatrix& a);
double frobenius_distance(Context& context, const SparseMatrix& a, const SparseMatrix& given_b);
/// The real part of Tr(A' B). If both are `mirrored`, each block off the diagonal also stands for
/// its adjoint.
double dot(Context& context, const SparseMatrix& a, const SparseMatrix& given_b,
           bool mirrored = false);
/// The terms of that sum, row by row. Those of the rows that other ranks hold are 0.
std::vector<double> row_dots(Context& context, const SparseMatrix& a, const SparseMatrix& given_b,
                             bool mirrored = false);
Complex trace(Context& context, const SparseMatrix& a);
/// The real parts.
std::vector<double> diagonal_of(Context& context, const SparseMatrix& a);
Interval gershgorin_bounds(Context& context, const SparseMatrix& a);

/// By row and then by column, among those that are not 0. A is spread over `ranks`. The
/// value of a complex element is its modulus.
std::optional<Entry> first_element(Ranks& ranks, const SparseMatrix& a,
                                   const std::function<bool(const Entry&)>& wanted);

/// From `width` numbers for each row that is `held` here, those of all rows, on every rank.
std::vector<double> of_all_rows(Context& context, const Partition& rows, std::vector<double> held,
                                size_t width = 1);

} // namespace peano::matrix
