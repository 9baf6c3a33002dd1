// C += A B in blocks, with one kernel call per product and nothing else: no prefetching, and no
// batching across k. This is the multiplication that the experiment times.
//
// Its products have positions in an order. A window is a stretch of that order, which is first
// planned as a graph of tasks and then run. Only the running is timed, and since a window is
// bounded, nothing grows with the number of products.
#pragma once

#include "core/base/tuning.hpp"
#include "core/kernel/kernel.hpp"
#include "core/runtime/plan.hpp"
#include "core/runtime/trace.hpp"
#include "study/product/uniform_matrix.hpp"

namespace peano::experiment {

struct Operands {
    BlockAddresses a, b, c;
};

/// Turns the storage indices that `walk(visit)` gives into addresses, a batch at a time, and hands
/// each batch to the kernel. Every locality reaches the kernel this way.
template <class Walk>
void multiply_in_batches(Operands operands, const kernel::Kernel& kernel, Walk walk) {
    std::array<kernel::Product, tuning::address_batch> batch;
    size_t filled = 0;
    walk([&](size_t a, size_t b, size_t c) {
        batch[filled++] = {operands.a[a], operands.b[b], operands.c[c]};
        if (filled == batch.size()) {
            kernel.multiply(batch);
            filled = 0;
        }
    });
    kernel.multiply(std::span(batch).first(filled));
}

/// A window that is ready to run, as often as wanted, while its product lives.
class PlannedWindow {
public:
    /// `multiply(task, operands, kernel)` does the products of one task.
    template <class Task, class Multiply>
    PlannedWindow(runtime::Plan<Task> plan, Multiply multiply, runtime::BoxOfTask box_of)
        : graph_(std::move(plan.graph)), products_(plan.products), box_of_(std::move(box_of)),
          run_task_([tasks = std::move(plan.tasks), multiply](runtime::TaskId task,
                                                              const Operands& operands,
                                                              const kernel::Kernel& kernel) {
              multiply(tasks[task], operands, kernel);
          }) {}

    [[nodiscard]] size_t products() const { return products_; }
    [[nodiscard]] const runtime::TaskGraph& graph() const { return graph_; }
    [[nodiscard]] const runtime::BoxOfTask& box_of() const { return box_of_; }

    /// What runs a task. `operands` has one set for all threads, or one for each.
    [[nodiscard]] runtime::Executor::Body body(std::span<const Operands> operands,
                                               const kernel::Kernel& kernel) const {
        return [this, operands, &kernel](runtime::TaskId task, size_t worker) {
            run_task_(task, operands[worker % operands.size()], kernel);
        };
    }

    void run(runtime::Executor& executor, std::span<const Operands> operands,
             const kernel::Kernel& kernel) const {
        executor.run(graph_, body(operands, kernel));
    }

private:
    runtime::TaskGraph graph_;
    size_t products_;
    runtime::BoxOfTask box_of_;
    std::function<void(runtime::TaskId, const Operands&, const kernel::Kernel&)> run_task_;
};

/// Of the graph of a whole multiplication, which is never built.
struct GraphShape {
    size_t tasks = 0;
    /// The share of the products that are in the longest lane, which is the critical path.
    double critical_share = 1;
};

/// One multiplication in one order, of full or of sparse matrices. Its *grain* is the most products
/// in a task, or 0 to have that chosen.
class BlockedProduct : Immovable {
public:
    virtual ~BlockedProduct() = default;

    /// Whole tasks from `position`, which is where one starts, until they have about `products`,
    /// the window is full or the order ends.
    [[nodiscard]] virtual PlannedWindow plan(size_t position, size_t products,
                                             size_t threads) const = 0;

    [[nodiscard]] virtual GraphShape shape(size_t threads) const = 0;
};

} // namespace peano::experiment
