#include "core/curve/walk.hpp"

namespace peano::curve {
namespace {

// The steps of a box depend on the length of each side and on the parity of its start.
constexpr size_t side_kinds = 2 * leaf_side;

constexpr size_t kind_of(Range side) {
    return 2 * (side.size - 1) + side.begin % 2;
}

constexpr Range side_of(size_t kind) {
    return {kind % 2, kind / 2 + 1};
}

void append_steps(const Box& box, std::vector<LeafStep>& steps) {
    if (box.products() == 1) {
        steps.push_back({static_cast<std::uint8_t>(box.a), static_cast<std::uint8_t>(box.b),
                         static_cast<std::uint8_t>(box.c)});
        return;
    }
    for_each_child(box, [&](const Box& child) { append_steps(child, steps); });
}

std::vector<std::vector<LeafStep>> make_tables() {
    std::vector<std::vector<LeafStep>> tables;
    for (size_t i = 0; i < side_kinds; ++i) {
        for (size_t k = 0; k < side_kinds; ++k) {
            for (size_t j = 0; j < side_kinds; ++j) {
                append_steps({side_of(i), side_of(k), side_of(j)}, tables.emplace_back());
            }
        }
    }
    return tables;
}

} // namespace

std::span<const LeafStep> leaf_steps(const Box& leaf) {
    static const auto tables = make_tables();
    return tables[(kind_of(leaf.i) * side_kinds + kind_of(leaf.k)) * side_kinds + kind_of(leaf.j)];
}

} // namespace peano::curve
