#include "study/product/full_plan.hpp"

#include "study/product/task_size.hpp"

namespace peano::experiment {
namespace {

/// `add_task(plan, position)` adds the task that starts there and returns its products.
template <class Task, class AddTask>
runtime::Plan<Task> fill_window(curve::Extents extents, Window window, AddTask add_task) {
    const size_t wanted = std::min(window.products, extents.products() - window.position);
    runtime::Plan<Task> plan;
    while (plan.products < wanted && plan.tasks.size() < window.tasks) {
        plan.products += add_task(plan, window.position + plan.products);
    }
    return plan;
}

} // namespace

size_t task_depth(const curve::Course& course, size_t block_size, size_t threads, size_t grain) {
    const size_t most = grain != 0 ? grain : most_products_per_task(block_size);
    const size_t lanes = grain != 0 ? 1 : lanes_wanted(threads);
    // Peano's boxes between two cubes are flat, and so read more blocks for their products.
    for (size_t depth = 0;; depth += grain != 0 ? 1 : course.depths_in_level()) {
        const curve::Extents box = course.sides_at(depth);
        const curve::Extents grid = course.boxes_at(depth);
        if (box.products() <= most && (grid.i * grid.j >= lanes || box.i * box.j <= 1)) {
            return depth;
        }
    }
}

Window widened(Window window, size_t task, size_t chain, size_t threads) {
    if (threads == 1) {
        return window;
    }
    const size_t lanes = lanes_wanted(threads);
    return {window.position, round_up(window.products, lanes * chain),
            round_up(window.tasks, lanes * divide_up(chain, task))};
}

runtime::Plan<curve::Box> plan_boxes(const curve::Course& course, size_t depth, Window window) {
    return fill_window<curve::Box>(course.extents(), window,
                                   [&](runtime::Plan<curve::Box>& plan, size_t position) {
                                       const curve::Box box = course.box_at(depth, position);
                                       plan.tasks.push_back(box);
                                       plan.graph.add(box.c);
                                       return box.products();
                                   });
}

size_t random_task_size(curve::Extents extents, size_t block_size, size_t threads, size_t grain) {
    return std::min(random_grain(block_size, grain),
                    divide_up(extents.i * extents.j, lanes_wanted(threads)));
}

runtime::Plan<curve::Range> plan_random(curve::Extents extents, size_t task_size, Window window) {
    const size_t round = extents.i * extents.j;
    return fill_window<curve::Range>(extents, window,
                                     [&](runtime::Plan<curve::Range>& plan, size_t position) {
                                         const size_t place = position % round;
                                         const size_t products = std::min(task_size, round - place);
                                         plan.tasks.push_back({position, products});
                                         // Every round has the same blocks of C at the same places.
                                         plan.graph.add(place);
                                         return products;
                                     });
}

} // namespace peano::experiment
