// Every constant that was chosen for speed, with its reason. Only the kernel thresholds can
// change the bits of a result.
#pragma once

#include "base/numbers.hpp"

namespace peano::tuning {

// Tasks

/// What a call costs besides its arithmetic, in the flops that would take as long.
inline constexpr size_t call_overhead_flops = 1000;

/// The most work in a run of the curve: about 2 ms. A box is up to 27 times smaller than this,
/// which still dwarfs the half microsecond that the graph spends on a task.
inline constexpr size_t task_flops = 100'000'000;

/// Products in random order wait for memory, so this many small ones make a task.
inline constexpr size_t random_task_products = 4096;

/// Parts of C per thread, so that the last tasks do not leave threads idle for long.
inline constexpr size_t lanes_per_thread = 4;

/// Tasks in the graph at one time, per thread. It bounds memory and the wait after Ctrl-C.
inline constexpr size_t window_tasks_per_thread = 256;

/// Addresses are worked out this many products ahead, so that look-ups overlap one another and
/// stay out of the kernel's way. The batch takes 1.5 KiB of the first-level cache.
inline constexpr size_t address_batch = 64;

// BLIS routes

/// From this size in every dimension, AVX-512 on packed panels beats AVX2 on the blocks in place.
inline constexpr size_t blis_packed_from = 44;

/// Up to this size a block stays in the second-level cache, so BLIS's own blocking adds nothing.
inline constexpr size_t blis_direct_up_to = 256;

/// From this depth, an odd last row is worth copying for the dot-product kernels.
inline constexpr size_t blis_dot_row_from = 7;

/// The depth of the panels in which BLIS works through a large product.
inline constexpr size_t dense_panel = 256;

} // namespace peano::tuning
