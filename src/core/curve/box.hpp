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

/// How many blocks of the rectangle `rows` x `cols` are stored before its part `row` x `col`.
constexpr size_t stored_before(Range rows, Range cols, Range row, Range col) {
    return passed(cols, col, rows.begin) * rows.size + passed(rows, row, col.begin) * col.size;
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

    [[nodiscard]] constexpr size_t products() const { return i.size * k.size * j.size; }
};

constexpr Box whole_box(Extents extents) {
    return {{0, extents.i}, {0, extents.k}, {0, extents.j}};
}

/// Visits the up to 27 parts of a box, in order.
template <class Visit>
constexpr void for_each_child(const Box& box, Visit&& visit) {
    const auto is = split(box.i);
    const auto ks = split(box.k);
    for_each_part(split(box.j), box.i.begin + box.k.begin, [&](Range j) {
        for_each_part(ks, box.i.begin + j.begin, [&](Range k) {
            const size_t b = box.b + stored_before(box.k, box.j, k, j);
            for_each_part(is, k.begin + j.begin, [&](Range i) {
                visit(Box{i, k, j, box.a + stored_before(box.i, box.k, i, k), b,
                          box.c + stored_before(box.i, box.j, i, j)});
            });
        });
    });
}

/// Where the product (i, k, j) comes in the order.
size_t position_of(Extents extents, size_t i, size_t k, size_t j);

} // namespace peano::curve
