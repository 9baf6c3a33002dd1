#pragma once

#include "core/runtime/task_graph.hpp"

namespace peano::runtime {

/// Tasks that follow one another in an order. Those that share a part of C are chained, so each
/// block of C has one writer at a time, and sums do not depend on the thread count.
template <class Task>
struct Plan {
    std::vector<Task> tasks;
    TaskGraph graph;
    size_t products = 0;
};

} // namespace peano::runtime
