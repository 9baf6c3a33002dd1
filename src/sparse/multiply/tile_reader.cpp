#include "sparse/multiply/tile_reader.hpp"

#include "core/kernel/vectors.hpp"

namespace peano::product {

void TileReader::open(Range cols) {
    cols_ = cols;
    plain_ = cols.size == pattern_->cols.blocks() && !operand_->transposed();
    ++tile_;
    chunk_ = 0;
    used_ = 0;
}

const double* TileReader::transposed(size_t i, Range blocks) {
    const size_t first = pattern_->offsets[blocks.begin];
    const size_t count = pattern_->offsets[blocks.end()] - first;
    if (used_ != 0 && used_ + count > chunks_[chunk_].size()) {
        ++chunk_;
        used_ = 0;
    }
    chunks_.resize(std::max(chunks_.size(), chunk_ + 1));
    if (used_ == 0 && chunks_[chunk_].size() < count) {
        chunks_[chunk_].resize(std::max(count, tuning::transposed_chunk_elements));
    }
    double* const to = chunks_[chunk_].data() + used_;
    used_ += count;
    for (size_t block = blocks.begin; block < blocks.end(); ++block) {
        kernel::transpose(operand_->stored(block), pattern_->rows.size(i),
                          pattern_->cols.size(pattern_->columns[block]),
                          to + (pattern_->offsets[block] - first));
    }
    return to;
}

} // namespace peano::product
