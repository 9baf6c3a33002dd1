// The recursion behind Peano storage and the Bader-Zenger multiplication order.
//
// The products C(i,j) += A(i,k) B(k,j) fill a box. Each side is split in three, and the parts are
// visited in a serpentine: i fastest, then k, then j. All parts have odd lengths, so the parity of
// a coordinate tells how often the walk has turned, and a box needs no stored orientation.
#pragma once

#include "core/base/numbers.hpp"

#include <array>
#include <vector>

namespace peano::curve {

struct Range {
    size_t begin = 0;
    size_t size = 0;

    [[nodiscard]] constexpr size_t end() const { return begin + size; }
    bool operator==(const Range&) const = default;
};

/// Three nearly equal parts of odd length; length 1 stays whole. An even length is split as if it
/// had one more element, which is then left out of the last part. Parts may be empty.
constexpr std::array<Range, 3> split(Range range) {
    if (range.size <= 1) {
        return {range, Range{range.end(), 0}, Range{range.end(), 0}};
    }
    const size_t odd = range.size | 1;
    const size_t outer = (odd / 3) | 1;
    const size_t middle = odd - 2 * outer;
    return {Range{range.begin, outer}, Range{range.begin + outer, middle},
            Range{range.begin + outer + middle, range.size - outer - middle}};
}

/// Visits the non-empty parts, backwards if `turns` is odd.
template <class Visit>
constexpr void for_each_part(const std::array<Range, 3>& parts, size_t turns, Visit&& visit) {
    for (size_t step = 0; step < 3; ++step) {
        const Range& part = parts[turns % 2 == 0 ? step : 2 - step];
        if (part.size != 0) {
            visit(part);
        }
    }
}

/// How much of `whole` a walk passes before it gets to `part`.
constexpr size_t passed(Range whole, Range part, size_t turns) {
    return turns % 2 == 0 ? part.begin - whole.begin : whole.end() - part.end();
}

/// Blocks of C down (i), blocks summed over (k), and blocks of C across (j).
struct Extents {
    size_t i = 0;
    size_t k = 0;
    size_t j = 0;

    [[nodiscard]] constexpr size_t products() const { return i * k * j; }
};

/// One unbroken stretch of the order. Its parts of A, B and C are each contiguous in storage.
struct Box {
    Range i, k, j;
    size_t a = 0, b = 0, c = 0; ///< The lowest storage index in each of those parts.
    size_t turn = 0;            ///< Peano order splits its j, k or i next, for 0, 1 or 2.

    [[nodiscard]] constexpr size_t products() const { return i.size * k.size * j.size; }
};

constexpr Box whole_box(Extents extents) {
    return {{0, extents.i}, {0, extents.k}, {0, extents.j}};
}

/// Visits the up to 3 parts, in order, into which the side whose `turn` it is splits a box.
template <size_t turn, class Visit>
constexpr void for_each_third(const Box& box, Visit&& visit) {
    const Range side = turn == 0 ? box.j : turn == 1 ? box.k : box.i;
    const size_t turns = box.i.begin + box.k.begin + box.j.begin - side.begin;
    for_each_part(split(side), turns, [&](Range part) {
        // The blocks that are stored before the part, in the matrix that has this `other` side.
        const auto before = [&](Range other) {
            return passed(side, part, other.begin) * other.size;
        };
        if constexpr (turn == 0) {
            visit(Box{box.i, box.k, part, box.a, box.b + before(box.k), box.c + before(box.i), 1});
        } else if constexpr (turn == 1) {
            visit(Box{box.i, part, box.j, box.a + before(box.i), box.b + before(box.j), box.c, 2});
        } else {
            visit(Box{part, box.k, box.j, box.a + before(box.k), box.b, box.c + before(box.j), 0});
        }
    });
}

template <class Visit>
constexpr void for_each_third(const Box& box, Visit&& visit) {
    box.turn == 0   ? for_each_third<0>(box, visit)
    : box.turn == 1 ? for_each_third<1>(box, visit)
                    : for_each_third<2>(box, visit);
}

/// Visits the up to 27 parts of a box whose turn is 0, in order.
template <class Visit>
constexpr void for_each_child(const Box& box, Visit&& visit) {
    for_each_third<0>(box, [&](const Box& slab) {
        for_each_third<1>(slab, [&](const Box& pencil) { for_each_third<2>(pencil, visit); });
    });
}

/// Where the product (i, k, j) comes in the order.
size_t position_of(Extents extents, size_t i, size_t k, size_t j);

} // namespace peano::curve
