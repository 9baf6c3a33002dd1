#include "multiply/operand.hpp"

namespace peano::product {

Operand::Operand(Context& context, const SparseMatrix& matrix, bool transpose) : matrix_(&matrix) {
    if (transpose) {
        flipped_ = matrix::transposed(context, matrix);
    }
}

void Operand::set_norms(Context& context, const memory::Buffer& stored_norms) {
    norms_ = stored_norms.data();
    if (flipped_) {
        flipped_norms_ = context.array<double>(stored_norms.size());
        context.for_each(stored_norms.size(), real(stored_norms.size()), [&](size_t block) {
            flipped_norms_[block] = stored_norms[flipped_->sources[block]];
        });
        norms_ = flipped_norms_.data();
    }
}

} // namespace peano::product
