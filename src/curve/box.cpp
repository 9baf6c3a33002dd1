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

size_t position_of(Extents extents, size_t i, size_t k, size_t j) {
    const auto part_with = [](Range range, size_t index) {
        const auto parts = split(range);
        return parts[index < parts[1].begin ? 0 : index < parts[2].begin ? 1 : 2];
    };
    size_t position = 0;
    for (Box box = whole_box(extents); box.products() > 1;) {
        const Box part{part_with(box.i, i), part_with(box.k, k), part_with(box.j, j)};
        position += passed(box.j, part.j, box.i.begin + box.k.begin) * box.k.size * box.i.size +
                    passed(box.k, part.k, box.i.begin + part.j.begin) * part.j.size * box.i.size +
                    passed(box.i, part.i, part.k.begin + part.j.begin) * part.j.size * part.k.size;
        box = part;
    }
    return position;
}

std::vector<Box> cover(Extents extents, Range positions) {
    std::vector<Box> boxes;
    cover(whole_box(extents), 0, positions, boxes);
    return boxes;
}

} // namespace peano::curve
