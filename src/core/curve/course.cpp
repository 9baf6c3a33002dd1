#include "core/curve/course.hpp"

#include <bit>
#include <utility>

namespace peano::curve {

Course::Course(Extents extents, Recipe recipe) : extents_(extents), scheme_(recipe.scheme) {
    const size_t longest = std::max({extents.i, extents.k, extents.j});
    if (scheme_ == Scheme::rows) {
        add_loops(longest, 1);
    } else if (scheme_ == Scheme::tiled) {
        const size_t tile = std::max<size_t>(1, recipe.tile);
        add_loops(longest, tile);
        add_loops(tile, 1);
    } else if (scheme_ == Scheme::morton) {
        for (size_t side = std::bit_ceil(std::max(longest, cube_side)); side > 1; side /= 2) {
            add_loops(side, side / 2);
        }
        std::vector<LeafStep> steps;
        for_each_product(
            whole_box({cube_side, cube_side, cube_side}), [&](size_t a, size_t b, size_t c) {
                steps.push_back({static_cast<std::uint8_t>(a), static_cast<std::uint8_t>(b),
                                 static_cast<std::uint8_t>(c)});
            });
        cube_ = std::move(steps);
    }
}

// A loop is cut by halves too, so that it has boxes of every size for tasks.
void Course::add_loops(size_t outer_step, size_t step) {
    last_loops_ = cuts_.size();
    for (Range Box::*const side : {&Box::i, &Box::k, &Box::j}) {
        for (size_t steps = std::bit_ceil(divide_up(outer_step, step)) / 2; steps != 0;
             steps /= 2) {
            cuts_.push_back({side, steps * step});
        }
    }
}

Range Box::*Course::side_cut_at(size_t depth) const {
    if (scheme_ == Scheme::peano) {
        return std::array{&Box::j, &Box::k, &Box::i}[depth % 3];
    }
    return depth < cuts_.size() ? cuts_[depth].side : nullptr;
}

std::map<size_t, size_t> Course::parts_at(size_t depth, Range Box::*side) const {
    std::map<size_t, size_t> parts{{(whole_box(extents_).*side).size, 1}};
    for (size_t level = 0; level < depth; ++level) {
        if (side_cut_at(level) != side) {
            continue;
        }
        for (const auto& [length, count] : std::exchange(parts, {})) {
            const size_t first =
                scheme_ == Scheme::peano ? 0 : std::min(length, cuts_[level].length);
            for (const Range part : scheme_ == Scheme::peano
                                        ? split({0, length})
                                        : std::array<Range, 3>{{{0, first}, {0, length - first}}}) {
                parts[part.size] += count;
            }
        }
        parts.erase(0);
    }
    return parts;
}

Extents Course::sides_at(size_t depth) const {
    const auto longest = [&](Range Box::*side) { return parts_at(depth, side).rbegin()->first; };
    return {longest(&Box::i), longest(&Box::k), longest(&Box::j)};
}

Extents Course::boxes_at(size_t depth) const {
    const auto along = [&](Range Box::*side) {
        size_t boxes = 0;
        for (const auto& [length, count] : parts_at(depth, side)) {
            boxes += count;
        }
        return boxes;
    };
    return {along(&Box::i), along(&Box::k), along(&Box::j)};
}

size_t Course::chain_at(size_t depth) const {
    while (depth != 0 && side_cut_at(depth - 1) == &Box::k) {
        --depth;
    }
    return sides_at(depth).products();
}

Box Course::box_at(size_t depth, size_t position) const {
    Box box = whole_box(extents_);
    for (size_t level = 0; level < depth && box.products() > 1; ++level) {
        Box found;
        for_each_child(box, level, [&](const Box& child) {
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

std::vector<Box> Course::cover(Range positions) const {
    std::vector<Box> boxes;
    cover(whole_box(extents_), 0, 0, positions, boxes);
    return boxes;
}

void Course::cover(const Box& box, size_t depth, size_t first, Range positions,
                   std::vector<Box>& boxes) const {
    const size_t end = first + box.products();
    if (end <= positions.begin || first >= positions.end()) {
        return;
    }
    if (first >= positions.begin && end <= positions.end()) {
        boxes.push_back(box);
        return;
    }
    for_each_child(box, depth, [&](const Box& child) {
        cover(child, depth + 1, first, positions, boxes);
        first += child.products();
    });
}

} // namespace peano::curve
