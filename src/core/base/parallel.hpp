// How code that knows no runtime hands out independent tasks.
#pragma once

#include "core/base/machine_model.hpp"
#include "core/base/numbers.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <vector>

namespace peano {

/// Calls `task` for 0 .. count-1, in any order and on any threads. `work` is in nanoseconds.
using Parallel =
    std::function<void(size_t count, double work, const std::function<void(size_t)>& task)>;

/// Such a function for the calling thread alone.
inline void one_by_one(size_t count, double /*work*/, const std::function<void(size_t)>& task) {
    for (size_t index = 0; index < count; ++index) {
        task(index);
    }
}

/// Stretches are sorted by themselves, and then merged in pairs.
template <class Item, class Less>
void sort_stably(const Parallel& parallel, std::vector<Item>& items, Less less) {
    const size_t parts = std::bit_floor(std::clamp<size_t>(items.size() / 4096, 1, 64));
    const double pass = machine::comparison_ns * to_double(items.size());
    const auto start = [&](size_t part) { return items.data() + items.size() * part / parts; };
    parallel(parts, 12 * pass,
             [&](size_t part) { std::stable_sort(start(part), start(part + 1), less); });
    for (size_t width = 2; width <= parts; width *= 2) {
        parallel(parts / width, pass, [&](size_t pair) {
            const size_t first = pair * width;
            std::inplace_merge(start(first), start(first + width / 2), start(first + width), less);
        });
    }
}

} // namespace peano
