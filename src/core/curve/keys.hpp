// Numbers that rise along the Peano curve through a cube, by which points can be sorted.
#pragma once

#include "core/base/numbers.hpp"

#include <array>

namespace peano::curve {

/// Of one coordinate, as an i, a k and a j. A point's key is the exclusive or of its three codes.
using Codes = std::array<std::uint64_t, 3>;

/// Keys repeat after so many cells.
inline constexpr size_t cells_in_key = 59'049;

// Each level of the recursion has three fields of two bits: j, then k, then i. A field says which
// third the coordinate is in, as 0, 1 or 3, so that flipping both bits reverses the order of the
// thirds. The curve runs backwards along one side wherever the other two have turned an odd number
// of times (core/curve/box.hpp), and so each coordinate flips the fields of the others by its
// parity. Ten levels fit.
constexpr Codes peano_codes(size_t coordinate) {
    constexpr std::array<std::uint64_t, 3> thirds{0, 1, 3};
    constexpr std::uint64_t i_field = 3;
    constexpr std::uint64_t k_field = 3 << 2;
    constexpr std::uint64_t j_field = 3 << 4;
    Codes codes{};
    for (unsigned shift = 0; shift < 60; shift += 6, coordinate /= 3) {
        const std::uint64_t third = thirds[coordinate % 3];
        const std::uint64_t odd_part = coordinate % 2;
        const std::uint64_t odd_box = coordinate / 3 % 2;
        codes[0] |= (third | odd_box * (k_field | j_field)) << shift;
        codes[1] |= (third << 2 | odd_box * j_field | odd_part * i_field) << shift;
        codes[2] |= (third << 4 | odd_part * (i_field | k_field)) << shift;
    }
    return codes;
}

/// For a cube whose side is the square of that.
using LongKey = std::array<std::uint64_t, 2>;

constexpr LongKey peano_key(const std::array<size_t, 3>& point) {
    LongKey key{};
    for (size_t axis = 0; axis < point.size(); ++axis) {
        key[0] ^= peano_codes(point[axis] / cells_in_key)[axis];
        key[1] ^= peano_codes(point[axis])[axis];
    }
    return key;
}

} // namespace peano::curve
