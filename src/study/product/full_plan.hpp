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

/// How deep the boxes lie that are the tasks of a course.
size_t task_depth(const curve::Course& course, size_t block_size, size_t threads);

/// Where tasks in a row write one part of C, only one thread can work on them. This lengthens the
/// window until every thread has such runs of its own.
Window widened(Window window, const curve::Course& course, size_t depth, size_t threads);

runtime::Plan<curve::Box> plan_boxes(const curve::Course& course, size_t depth, Window window);

/// How many products make a task of the random order.
size_t random_task_size(curve::Extents extents, size_t block_size, size_t threads);

/// The tasks are ranges of positions.
runtime::Plan<curve::Range> plan_random(curve::Extents extents, size_t task_size, Window window);

} // namespace peano::experiment
