#pragma once

#include "core/curve/random_order.hpp"
#include "core/memory/allocator.hpp"

namespace peano::experiment {

enum class Storage {
    contiguous, ///< One allocation, with the blocks in storage order.
    scattered,  ///< One allocation per block, made in random order.
};

/// Where blocks lie, by storage index. Plain data that is cheap to copy into an inner loop.
struct BlockAddresses {
    double* first = nullptr;
    size_t stride = 0;
    double* const* table = nullptr; ///< If not null, it replaces the other two.

    double* operator[](size_t index) const {
        return table != nullptr ? table[index] : first + index * stride;
    }
};

/// A full matrix of equal, square, column-major blocks, numbered as a course stores them.
class UniformMatrix : Immovable {
public:
    struct Layout {
        size_t block_rows = 0;
        size_t block_cols = 0;
        size_t block_size = 0;
        Storage storage = Storage::contiguous;
        AllocatorKind allocator = AllocatorKind::system;

        bool operator==(const Layout&) const = default;

        [[nodiscard]] size_t blocks() const { return block_rows * block_cols; }
        [[nodiscard]] size_t block_bytes() const {
            return block_size * block_size * sizeof(double);
        }
        /// The memory that such a matrix takes, overheads included.
        [[nodiscard]] size_t footprint() const;
    };

    /// The elements are not initialised. `seed` decides the order of scattered allocations.
    UniformMatrix(const Layout& layout, std::shared_ptr<memory::Allocator> allocator,
                  std::uint64_t seed);
    ~UniformMatrix();

    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] BlockAddresses blocks() const;

private:
    void release();

    Layout layout_;
    std::shared_ptr<memory::Allocator> allocator_;
    curve::Permutation allocation_order_;
    memory::Buffer slab_;
    std::vector<double*> table_;
};

} // namespace peano::experiment
