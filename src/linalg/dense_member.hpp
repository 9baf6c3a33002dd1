// One member of Eigensystems, on the rank that has it. Only this folder includes this file.
#pragma once

#include "core/kernel/lapack.hpp"
#include "linalg/dense_basis.hpp"
#include "linalg/input.hpp"

namespace peano::linalg {

/// A member's matrices, whole.
struct WholeMember {
    const SparseMatrix* h;
    const SparseMatrix* s; ///< Null for an orthogonal basis.
};

/// The input itself on one rank, and else a copy in `room` that is whole on this `rank`.
const SparseMatrix& gathered(const Input& input, size_t rank, SparseMatrix& room);

/// The way back to the holders of the `rows`, for a result that one rank has `made`.
Output handed_out(Context& context, std::optional<SparseMatrix> made, const matrix::Partition& rows,
                  const matrix::Partition& cols);

/// Copies dense results into the blocks of H.
class BlockWriter {
public:
    BlockWriter(Context& context, WholeMember member);

    /// A Hermitian matrix. Blocks with a smaller norm than is `negligible` are left out, unless H
    /// or S has an element there.
    [[nodiscard]] SparseMatrix from_lower(kernel::Strided a, double negligible) const;

    /// With these blocks across.
    [[nodiscard]] SparseMatrix
    in_blocks(kernel::Strided a, const matrix::Partition& cols,
              const std::function<double(size_t i, size_t j)>& least_norm) const;

private:
    Context* context_;
    matrix::Partition blocks_;
    std::vector<bool> needed_; // by row and column of the blocks: whether H or S has an element
};

struct DenseMember : Immovable {
    /// Finds the levels. The `known` basis, if there is one, is of this S.
    DenseMember(const Member& member, WholeMember whole, std::optional<DenseBasis> known);

    /// Works out these vectors. Unless more will be asked for, it then frees all else.
    void keep_vectors(size_t first, size_t count, bool is_last = true);

    /// The sum of weight times c c', over the first of the vectors.
    [[nodiscard]] SparseMatrix sum_of(std::span<const double> weights, double negligible) const;

    Context& context;
    size_t planes;
    Parallel parallel;
    BlockWriter writer;
    std::optional<DenseBasis> basis;
    DenseArray reduced, all_vectors;
    DenseArray widened; ///< Has the vectors if functions were dropped.
    std::optional<kernel::Eigenproblem> problem;
    kernel::Strided vectors;
    double largest_overlap = 1;
};

} // namespace peano::linalg
