#pragma once

#include "core/kernel/tiles.hpp"
#include "sparse/multiply/operand.hpp"

#include <map>

namespace peano::product {

/// One worker's way from lists of terms to the kernels: our own tiles, unless another kernel was
/// asked for or the blocks are large.
class BlockSummer {
public:
    /// For a product with these blocks, and this much work.
    BlockSummer(Context& context, const Partition& rows, const Partition& inner,
                const Partition& cols, double work);

    /// Block (i, j), at `c`, becomes the sum of the terms. They are padded as tiles need.
    void sum(size_t i, size_t j, std::span<const kernel::Term> terms, double* c) {
        if (kernels_) {
            sum_by_kernels(rows_.size(i), cols_.size(j), terms, c);
            return;
        }
        auto& tiles = tiles_[rows_.kind_of()[i] * cols_.kinds().size() + cols_.kind_of()[j]];
        if (!tiles) {
            tiles.emplace(rows_.size(i), cols_.size(j), kernel::native_isa());
        }
        tiles->sum(terms, c, true);
    }

private:
    void sum_by_kernels(size_t m, size_t n, std::span<const kernel::Term> terms, double* c);

    Partition rows_, cols_;
    std::vector<std::optional<kernel::Tiles>> tiles_; // by the kinds of row and column

    std::shared_ptr<kernel::KernelSet> kernels_;                   // null if tiles serve
    std::map<std::array<size_t, 3>, const kernel::Kernel*> known_; // which needs no lock
    std::vector<const double*> lefts_, rights_;
    std::vector<double> transposed_;
};

} // namespace peano::product
