#include "core/curve/box.hpp"

namespace peano::curve {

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

} // namespace peano::curve
