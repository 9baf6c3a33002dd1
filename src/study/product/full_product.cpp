#include "study/product/full_product.hpp"

#include "study/product/task_size.hpp"

namespace peano::experiment {
namespace {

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

FullProduct::FullProduct(curve::Course course, size_t block_size,
                         std::optional<std::uint64_t> shuffle_seed, size_t grain)
    : course_(std::move(course)), block_size_(block_size), grain_(grain) {
    if (shuffle_seed) {
        shuffled_.emplace(course_.extents(), *shuffle_seed);
    }
}

PlannedWindow FullProduct::plan(size_t position, size_t products, size_t threads) const {
    const Window window{position, products, most_window_tasks(block_size_, grain_, threads)};
    if (shuffled_) {
        const curve::Extents extents = course_.extents();
        const size_t size = random_task_size(extents, block_size_, threads, grain_);
        return {plan_random(extents, size, widened(window, size, size, threads)),
                [this](curve::Range task, const Operands& operands, const kernel::Kernel& kernel) {
                    shuffled_->multiply(task, operands, kernel);
                },
                [extents](runtime::TaskId) { return whole_box(extents); }};
    }
    const size_t depth = task_depth(course_, block_size_, threads, grain_);
    runtime::Plan<curve::Box> plan = plan_boxes(
        course_, depth,
        widened(window, course_.sides_at(depth).products(), course_.chain_at(depth), threads));
    // The window keeps the tasks, and moving them there leaves them where they are.
    const std::span boxes(plan.tasks);
    return {std::move(plan),
            [this](const curve::Box& task, const Operands& operands, const kernel::Kernel& kernel) {
                multiply_box(course_, task, operands, kernel);
            },
            [boxes](runtime::TaskId task) { return boxes[task]; }};
}

// A lane has all of k for its blocks of C.
GraphShape FullProduct::shape(size_t threads) const {
    const curve::Extents whole = course_.extents();
    const size_t in_c = whole.i * whole.j;
    if (shuffled_) {
        const size_t size = random_task_size(whole, block_size_, threads, grain_);
        return {whole.k * divide_up(in_c, size), to_double(size) / to_double(in_c)};
    }
    const size_t depth = task_depth(course_, block_size_, threads, grain_);
    const curve::Extents box = course_.sides_at(depth);
    return {course_.boxes_at(depth).products(), to_double(box.i * box.j) / to_double(in_c)};
}

} // namespace peano::experiment
