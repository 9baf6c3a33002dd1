// Plans for a product in which every block is present. A plan is plain data and covers one window
// of the order, so nothing grows with the number of products.
#pragma once

#include "curve/box.hpp"
#include "runtime/plan.hpp"

namespace peano::experiment {

/// The stretch of an order to plan. It ends with the task that reaches `products` or `tasks`, or
/// else with the order.
struct Window {
    size_t position = 0; ///< Must be where a task starts.
    size_t products = 0;
    size_t tasks = 0;
};

/// How many splits down the boxes lie that are the tasks of the Peano order.
size_t peano_task_depth(curve::Extents extents, size_t block_size, size_t threads);

runtime::Plan<curve::Box> plan_peano(curve::Extents extents, size_t depth, Window window);

/// How many products make a task of the random order.
size_t random_task_size(curve::Extents extents, size_t block_size, size_t threads);

/// The tasks are ranges of positions.
runtime::Plan<curve::Range> plan_random(curve::Extents extents, size_t task_size, Window window);

} // namespace peano::experiment
