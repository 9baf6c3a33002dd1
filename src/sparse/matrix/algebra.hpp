// Operations that make a matrix block by block. Their arguments have been checked.
#pragma once

#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::matrix {

/// An operation that is given one notes there the elements that cancel or underflow.
class ZeroNotes;

/// By block: 1 if it stays. Empty if all do.
using Selection = std::vector<std::uint8_t>;

/// Ones on the diagonal. The partitions have one length.
SparseMatrix identity(Context& context, const Partition& rows, const Partition& cols);

/// A + shift I, for a square A.
SparseMatrix shift_diagonal(Context& context, const SparseMatrix& a, double shift,
                            ZeroNotes* zeros = nullptr);

SparseMatrix scale(Context& context, double alpha, const SparseMatrix& a,
                   ZeroNotes* zeros = nullptr);

struct Summand {
    double factor;
    const SparseMatrix* matrix;
};

struct SumOptions {
    /// Is added to the diagonal, whose blocks then all exist. Rows and columns must be cut alike.
    std::optional<double> shift = std::nullopt;
    bool with_norms = false;
    ZeroNotes* zeros = nullptr;
};

/// The summands all have these partitions, and their holders.
SparseMatrix sum(Context& context, const Partition& rows, const Partition& cols,
                 std::span<const Summand> summands, const SumOptions& options = {});

SparseMatrix add(Context& context, double alpha, const SparseMatrix& a, double beta,
                 const SparseMatrix& given_b, ZeroNotes* zeros = nullptr);

SparseMatrix transpose(Context& context, const SparseMatrix& given);

/// `alpha` times the selected blocks.
SparseMatrix select(Context& context, const SparseMatrix& a, const Selection& selection,
                    double alpha = 1);

/// The selected blocks. A large matrix is closed up where it lies, to save the memory of a copy.
SparseMatrix close_up(Context& context, SparseMatrix a, const Selection& selection);

/// Copies the upper triangle of a square block to the lower.
void mirror_within(double* block, size_t size);

/// The symmetric matrix whose upper triangle is that of the selected blocks. `given` has no block
/// below the diagonal.
SparseMatrix mirror(Context& context, const SparseMatrix& given, const Selection& selection);

} // namespace peano::matrix
