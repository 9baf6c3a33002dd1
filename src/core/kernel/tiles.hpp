// Sums of small block products, a tile of C at a time, with the tile in registers throughout.
//
// A filtered product has some ten terms for each block of C. They differ in depth, half of them
// come from the stored triangle the wrong way round, and each B lies somewhere else in memory.
// Neither BLIS nor LIBXSMM takes such a sum in one call, or can be told what to fetch next.
#pragma once

#include "core/kernel/kernel.hpp"

#include <vector>

namespace peano::kernel {

/// For blocks of C of one shape.
class Tiles {
public:
    Tiles(size_t m, size_t n, Isa isa);

    /// C = (`overwrite` ? 0 : C) + the sum of the terms, of which there is at least one.
    void sum(std::span<const Term> terms, double* c, bool overwrite) const;

    struct Tile;
    using Code = void(const Tile& tile, std::span<const Term> terms, double* c, bool overwrite);

    struct Tile {
        Code* code;
        size_t m, n;     ///< Of the whole block.
        size_t row, col; ///< Where the tile starts.
        size_t last_row; ///< Where its last vector does. That may overlap the one before.
    };

private:
    std::vector<Tile> tiles_;
    size_t group_depth_;
};

} // namespace peano::kernel
