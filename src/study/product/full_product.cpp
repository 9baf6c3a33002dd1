#include "study/product/full_product.hpp"

#include "core/base/tuning.hpp"

namespace peano::experiment {
namespace {

/// Turns the storage indices that `walk(visit)` gives into addresses, a batch at a time, and hands
/// each batch to the kernel.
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

auto shared_indices(size_t rows, size_t cols) {
    return std::make_shared<const std::vector<std::uint32_t>>(curve::storage_indices(rows, cols));
}

} // namespace

void multiply_box(const curve::Course& course, const curve::Box& box, const Operands& operands,
                  const kernel::Kernel& kernel) {
    multiply_in_batches(operands, kernel, [&](auto visit) { course.for_each_product(box, visit); });
}

ShuffledProducts::ShuffledProducts(curve::Extents extents, std::uint64_t seed)
    : extents_(extents), order_(extents, seed), c_(shared_indices(extents.i, extents.j)) {
    a_ = extents.k == extents.j ? c_ : shared_indices(extents.i, extents.k);
    b_ = extents.k == extents.i ? c_ : shared_indices(extents.k, extents.j);
}

// Each stage works through a whole batch, so that its cache misses overlap. The time of a product
// in this order is then that of its blocks, and not that of finding them.
void ShuffledProducts::multiply(curve::Range positions, const Operands& operands,
                                const kernel::Kernel& kernel) const {
    multiply_in_batches(operands, kernel, [&](auto visit) {
        std::array<std::array<size_t, 3>, tuning::address_batch> batch;
        for (size_t first = positions.begin; first < positions.end(); first += batch.size()) {
            size_t filled = 0;
            order_.for_each_product(
                {first, std::min(batch.size(), positions.end() - first)},
                [&](size_t i, size_t k, size_t j) {
                    batch[filled++] = {i + extents_.i * k, k + extents_.k * j, i + extents_.i * j};
                });
            for (auto& blocks : std::span(batch).first(filled)) {
                blocks = {(*a_)[blocks[0]], (*b_)[blocks[1]], (*c_)[blocks[2]]};
            }
            for (const auto& [a, b, c] : std::span(batch).first(filled)) {
                visit(a, b, c);
            }
        }
    });
}

FullProduct::FullProduct(curve::Course course, size_t block_size, runtime::Executor& executor,
                         std::optional<std::uint64_t> shuffle_seed)
    : course_(std::move(course)), block_size_(block_size), executor_(&executor) {
    if (shuffle_seed) {
        shuffled_.emplace(course_.extents(), *shuffle_seed);
    }
}

size_t FullProduct::run(size_t position, size_t products, std::span<const Operands> operands,
                        const kernel::Kernel& kernel) const {
    const size_t threads = executor_->threads();
    const Window window{position, products, threads * tuning::window_tasks_per_thread};
    if (shuffled_) {
        const curve::Extents extents = course_.extents();
        const auto plan =
            plan_random(extents, random_task_size(extents, block_size_, threads), window);
        executor_->run(plan.graph, [&](runtime::TaskId task, size_t worker) {
            shuffled_->multiply(plan.tasks[task], operands[worker % operands.size()], kernel);
        });
        return plan.products;
    }
    const size_t depth = task_depth(course_, block_size_, threads);
    const auto plan = plan_boxes(course_, depth, widened(window, course_, depth, threads));
    executor_->run(plan.graph, [&](runtime::TaskId task, size_t worker) {
        multiply_box(course_, plan.tasks[task], operands[worker % operands.size()], kernel);
    });
    return plan.products;
}

} // namespace peano::experiment
