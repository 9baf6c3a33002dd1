// How work is cut into tasks, for full and sparse matrices alike.
#pragma once

#include "core/base/tuning.hpp"

#include <algorithm>

namespace peano::experiment {

inline size_t most_products_per_task(size_t block_size) {
    const size_t flops = 2 * block_size * block_size * block_size + tuning::call_overhead_flops;
    return std::max<size_t>(1, tuning::task_flops / flops);
}

/// The most products in a task of the random order, for a `grain` that may be 0.
inline size_t random_grain(size_t block_size, size_t grain) {
    return grain != 0 ? grain
                      : std::min(tuning::random_task_products, most_products_per_task(block_size));
}

/// Tasks in a window. With a fine `grain` there are more, so that a window still takes long beside
/// waking the threads.
inline size_t most_window_tasks(size_t block_size, size_t grain, size_t threads) {
    const size_t usual = threads * tuning::window_tasks_per_thread;
    return grain == 0 ? usual
                      : std::clamp(usual * most_products_per_task(block_size) / grain, usual,
                                   std::max(usual, tuning::fine_window_tasks));
}

/// Parts of C that can be written at the same time.
inline size_t lanes_wanted(size_t threads) {
    return threads == 1 ? 1 : threads * tuning::lanes_per_thread;
}

/// The products in a window of a sparse product: 2^19 for each thread, at 12 bytes each. Even in
/// the smallest blocks they take some milliseconds, which is long beside refilling the caches that
/// the planning has used.
inline size_t most_listed_products(size_t threads) {
    return (size_t{1} << 19) * std::min<size_t>(threads, 16);
}

} // namespace peano::experiment
