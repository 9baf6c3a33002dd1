// Plans for a product in which every block is present. A plan is plain data and covers one window
// of the order, so nothing grows with the number of products.
#pragma once

#include "core/curve/course.hpp"
#include "core/runtime/plan.hpp"

namespace peano::experiment {

/// The stretch of an order to plan. It ends with the task that reaches `products` or `tasks`, or
/// else with the order.
struct Window {
    size_t position = 0; ///< Must be where a task starts.
    size_t products = 0;
    size_t tasks = 0;
};

/// How deep the boxes lie that are the tasks of a course. A `grain` other than 0 decides that
/// alone, even if it leaves threads without work.
size_t task_depth(const curve::Course& course, size_t block_size, size_t threads, size_t grain = 0);

/// Lengthens a window until every thread has work in it. Tasks have up to `task` products, and
/// those in a row that write one part of C, and so cannot run at once, have up to `chain`.
Window widened(Window window, size_t task, size_t chain, size_t threads);

runtime::Plan<curve::Box> plan_boxes(const curve::Course& course, size_t depth, Window window);

/// How many products make a task of the random order.
size_t random_task_size(curve::Extents extents, size_t block_size, size_t threads,
                        size_t grain = 0);

/// The tasks are ranges of positions.
runtime::Plan<curve::Range> plan_random(curve::Extents extents, size_t task_size, Window window);

} // namespace peano::experiment
