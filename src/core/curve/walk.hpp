// The products of a box, in order, at a cost of about a nanosecond each.
#pragma once

#include "core/curve/box.hpp"

#include <algorithm>
#include <span>

namespace peano::curve {

/// The recursion stops at boxes with no side longer than this, and reads their steps from a table.
inline constexpr size_t leaf_side = 7;

/// Storage indices, counted from those of the box.
struct LeafStep {
    std::uint8_t a, b, c;
};

std::span<const LeafStep> leaf_steps(const Box& leaf);

/// Calls `visit(a, b, c)` with the storage indices of each product C[c] += A[a] B[b].
template <class Visit>
void for_each_product(const Box& box, Visit&& visit) {
    if (box.products() == 0) {
        return;
    }
    if (box.turn != 0) {
        for_each_third(box, [&](const Box& third) { for_each_product(third, visit); });
        return;
    }
    if (std::max({box.i.size, box.k.size, box.j.size}) > leaf_side) {
        for_each_child(box, [&](const Box& child) { for_each_product(child, visit); });
        return;
    }
    const size_t a = box.a;
    const size_t b = box.b;
    const size_t c = box.c;
    for (const LeafStep step : leaf_steps(box)) {
        visit(a + step.a, b + step.b, c + step.c);
    }
}

} // namespace peano::curve
