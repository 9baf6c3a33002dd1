#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

/// Some neighbouring blocks in a row of an operand, the right way round and stored end to end.
struct Segment {
    Range blocks;
    const double* first = nullptr;
};

/// One worker's view of a tile of an operand. Rows are found, and transposed if need be, when they
/// are first asked for, so the cost follows what is used.
class TileReader {
public:
    explicit TileReader(const Operand& operand)
        : operand_(&operand), pattern_(&operand.pattern()) {}

    /// Moves to the tile of these columns. Earlier segments become invalid.
    void open(Range cols);

    /// Of some neighbouring blocks in row `i`, for one use.
    const double* values(size_t i, Range blocks) {
        return operand_->transposed() ? transposed(i, blocks) : operand_->stored(blocks.begin);
    }

    /// Row `i`, which will be asked for again.
    Segment recall(size_t i) {
        if (plain_) {
            return {pattern_->row(i), operand_->stored(pattern_->starts[i])};
        }
        if (known_.empty()) {
            known_.resize(pattern_->rows.blocks());
        }
        if (known_[i].tile != tile_) {
            const Range blocks = pattern_->row(i, cols_);
            known_[i] = {tile_, {blocks, values(i, blocks)}};
        }
        return known_[i].segment;
    }

private:
    struct Known {
        size_t tile = 0;
        Segment segment;
    };

    const double* transposed(size_t i, Range blocks);

    const Operand* operand_;
    const Pattern* pattern_;
    Range cols_;
    bool plain_ = false; // whole rows, used where they lie
    size_t tile_ = 0;
    std::vector<Known> known_;
    std::vector<std::vector<double>> chunks_; // for transposed blocks; they never move
    size_t chunk_ = 0;
    size_t used_ = 0;
};

} // namespace peano::product
