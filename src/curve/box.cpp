#include "curve/box.hpp"

namespace peano::curve {
namespace {

void cover(const Box& box, size_t first, Range positions, std::vector<Box>& boxes) {
    const size_t end = first + box.products();
    if (end <= positions.begin || first >= positions.end()) {
        return;
    }
    if (first >= positions.begin && end <= positions.end()) {
        boxes.push_back(box);
        return;
    }
    for_each_child(box, [&](const Box& child) {
        cover(child, first, positions, boxes);
        first += child.products();
    });
}

} // namespace

Box box_at(Extents extents, size_t depth, size_t position) {
    Box box = whole_box(extents);
    for (size_t level = 0; level < depth; ++level) {
        Box found;
        for_each_child(box, [&](const Box& child) {
            if (found.products() != 0) {
                return;
            }
            if (position < child.products()) {
                found = child;
            } else {
                position -= child.products();
            }
        });
        box = found;
    }
    return box;
}

std::vector<Box> cover(Extents extents, Range positions) {
    std::vector<Box> boxes;
    cover(whole_box(extents), 0, positions, boxes);
    return boxes;
}

} // namespace peano::curve
