#include "study/product/sparse_product.hpp"

#include "study/product/task_size.hpp"

#include <utility>

namespace peano::experiment {
namespace {

/// The last of `count` ascending `firsts` that is at most `number`. Like Pattern::first_from, it
/// has no branch that depends on the data, so the cache misses of many searches overlap.
size_t last_up_to(const size_t* firsts, size_t count, size_t number) {
    size_t last = 0;
    for (; count > 1; count -= count / 2) {
        last += static_cast<size_t>(firsts[last + count / 2] <= number) * (count / 2);
    }
    return last;
}

} // namespace

ShuffledPairs::ShuffledPairs(const Sparsity& sparsity, std::uint64_t seed)
    : a_(&sparsity.a()), numbers_(sparsity.counts().products, seed), firsts_(a_->blocks()) {
    size_t number = 0;
    for (size_t left = 0; left < firsts_.size(); ++left) {
        firsts_[left] = number;
        number += a_->row(a_->columns[left]).size;
    }
}

ShuffledPairs::Pair ShuffledPairs::operator[](size_t position) const {
    const size_t number = numbers_(position);
    const size_t left = last_up_to(firsts_.data(), firsts_.size(), number);
    return {left, a_->starts[a_->columns[left]] + number - firsts_[left]};
}

SparseProduct::SparseProduct(std::shared_ptr<const SparseCourse> course,
                             std::optional<std::uint64_t> shuffle_seed, size_t grain)
    : course_(std::move(course)), grain_(grain) {
    if (shuffle_seed) {
        shuffled_.emplace(course_->sparsity(), *shuffle_seed);
    }
}

PlannedWindow SparseProduct::plan(size_t position, size_t products, size_t threads) const {
    ListedPlan plan = list(position, products, threads);
    const size_t side = course_->sparsity().side();
    const auto box_of = [side, leaves = std::move(plan.leaves)](runtime::TaskId task) {
        return leaves.empty() ? curve::whole_box({side, side, side}) : *leaves[task];
    };
    return {
        runtime::Plan<std::vector<Step>>{std::move(plan.tasks), std::move(plan.graph),
                                         plan.products},
        [](const std::vector<Step>& task, const Operands& operands, const kernel::Kernel& kernel) {
            multiply_in_batches(operands, kernel, [&](auto visit) {
                for (const Step step : task) {
                    visit(step.a, step.b, step.c);
                }
            });
        },
        box_of};
}

// The random order is counted as one window. Each further one ends a task early in every lane.
GraphShape SparseProduct::shape(size_t threads) const {
    const Sparsity& sparsity = course_->sparsity();
    const matrix::Pattern& a = sparsity.a();
    std::unordered_map<size_t, size_t> lanes; // their products
    size_t tasks = 0;
    if (shuffled_) {
        for (size_t i = 0; i < sparsity.side(); ++i) {
            size_t& products = lanes[i % lanes_wanted(threads)];
            for (size_t left = a.starts[i]; left < a.starts[i + 1]; ++left) {
                products += a.row(a.columns[left]).size;
            }
        }
        for (const auto& [lane, products] : lanes) {
            tasks += divide_up(products, random_grain(sparsity.block_size(), grain_));
        }
    } else {
        for (const curve::Box& leaf : course_->leaves({0, sparsity.counts().products})) {
            lanes[lane_of(leaf)] += course_->products_in(leaf);
            tasks += grain_ == 0 ? 1 : divide_up(course_->products_in(leaf), grain_);
        }
    }
    size_t longest = 0;
    for (const auto& [lane, products] : lanes) {
        longest = std::max(longest, products);
    }
    return {tasks, to_double(longest) / to_double(sparsity.counts().products)};
}

ListedPlan SparseProduct::list(size_t position, size_t products, size_t threads) const {
    const Sparsity& sparsity = course_->sparsity();
    const size_t b = sparsity.block_size();
    const size_t most = most_listed_products(threads);
    const size_t in_tasks = most_window_tasks(b, grain_, threads) *
                            (grain_ != 0 ? std::min(grain_, most) : most_products_per_task(b));
    const curve::Range positions{
        position, std::min({products, sparsity.counts().products - position, in_tasks, most})};
    return shuffled_ ? list_shuffled(positions, threads) : list_leaves(positions);
}

size_t SparseProduct::lane_of(const curve::Box& leaf) const {
    return leaf.i.begin + course_->sparsity().side() * leaf.j.begin;
}

// The storage follows the leaves, so a grain cannot change them. It cuts their lists instead.
ListedPlan SparseProduct::list_leaves(curve::Range positions) const {
    const std::span leaves = course_->leaves(positions);
    std::vector<std::vector<Step>> lists = course_->list(leaves);
    ListedPlan plan;
    for (size_t at = 0; at < leaves.size(); ++at) {
        for (std::span rest(lists[at]); !rest.empty();) {
            const std::span task =
                rest.first(grain_ == 0 ? rest.size() : std::min(grain_, rest.size()));
            plan.tasks.emplace_back(task.begin(), task.end());
            plan.leaves.push_back(&leaves[at]);
            plan.graph.add(lane_of(leaves[at]));
            rest = rest.subspan(task.size());
        }
        plan.products += std::exchange(lists[at], {}).size();
    }
    return plan;
}

// The rows of C are dealt out to lanes, and each product goes to the newest task of its row's lane.
// One thread has one lane, and so does the products in exactly the shuffled order.
ListedPlan SparseProduct::list_shuffled(curve::Range positions, size_t threads) const {
    const Sparsity& sparsity = course_->sparsity();
    const matrix::Pattern& a = sparsity.a();
    const size_t task_size = random_grain(sparsity.block_size(), grain_);
    std::vector<size_t> newest(lanes_wanted(threads), matrix::absent);
    ListedPlan plan{{{}, {}, positions.size}, {}};
    for (size_t position = positions.begin; position < positions.end(); ++position) {
        const auto [left, right] = (*shuffled_)[position];
        const size_t i = last_up_to(a.starts.data(), sparsity.side(), left);
        const size_t lane = i % newest.size();
        if (newest[lane] == matrix::absent || plan.tasks[newest[lane]].size() == task_size) {
            newest[lane] = plan.tasks.size();
            plan.tasks.emplace_back();
            plan.graph.add(lane);
        }
        plan.tasks[newest[lane]].push_back(
            {course_->a_places()[left], course_->a_places()[right],
             course_->c_places()[sparsity.c().find(i, a.columns[right])]});
    }
    return plan;
}

} // namespace peano::experiment
