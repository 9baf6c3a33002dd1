#include "study/measure/trial.hpp"

#include "core/base/lists.hpp"
#include "study/product/full_product.hpp"
#include "study/product/sparse_product.hpp"

#include <cmath>
#include <numbers>

namespace peano::experiment {
namespace {

curve::Extents extents_of(const Case& what) {
    return {what.blocks(), what.blocks(), what.blocks()};
}

curve::Course course_of(const Case& what) {
    return curve::Course(extents_of(what), recipe_for(what));
}

std::uint64_t shuffle_seed(std::uint64_t seed) {
    return random_bits(seed, 7);
}

/// `cpu_seconds` are those of each thread. They include its spinning while it had no work.
void add_tasks(Sample& sample, std::span<const runtime::TimedTask> tasks,
               std::span<const double> cpu_seconds) {
    std::vector<double> lengths;
    lengths.reserve(tasks.size());
    std::vector<double> wanted(cpu_seconds.size());
    for (const runtime::TimedTask& task : tasks) {
        sample.work_seconds += lengths.emplace_back(task.seconds());
        sample.cpus.insert(task.cpu);
        wanted[task.thread] += task.end - task.due;
    }
    sample.task_seconds.push_back(middle_of(std::move(lengths)));
    for (size_t thread = 0; thread < wanted.size(); ++thread) {
        sample.cpu_seconds += cpu_seconds[thread];
        sample.wanted_seconds += wanted[thread];
        sample.granted_seconds += std::min(wanted[thread], cpu_seconds[thread]);
    }
}

} // namespace

Excerpt excerpt_of(std::vector<runtime::TimedTask> tasks, size_t threads, size_t most,
                   const runtime::BoxOfTask& box_of) {
    using runtime::TimedTask;
    std::ranges::sort(tasks, {}, &TimedTask::start);
    const size_t length = std::min(most, tasks.size());
    Excerpt excerpt;
    for (size_t first = 0; first + length <= tasks.size(); first += 1 + length / 4) {
        const std::span stretch = std::span(tasks).subspan(first, length);
        std::vector<size_t> counts(threads);
        for (const TimedTask& task : stretch) {
            ++counts[task.thread];
        }
        if (const size_t least = std::ranges::min(counts);
            first == 0 || least > excerpt.least_tasks) {
            excerpt.tasks.assign(stretch.begin(), stretch.end());
            excerpt.least_tasks = least;
        }
    }
    const double origin = excerpt.tasks.empty() ? 0 : excerpt.tasks.front().start;
    for (TimedTask& task : excerpt.tasks) {
        excerpt.boxes[task.id] = box_of(task.id);
        task.start -= origin;
        task.end -= origin;
    }
    return excerpt;
}

Sample& Sample::operator+=(const Sample& more) {
    if (products == 0) {
        return *this = more;
    }
    products += more.products;
    cpu_seconds += more.cpu_seconds;
    wall_seconds += more.wall_seconds;
    counts += more.counts;
    work_seconds += more.work_seconds;
    wanted_seconds += more.wanted_seconds;
    granted_seconds += more.granted_seconds;
    task_seconds.insert(task_seconds.end(), more.task_seconds.begin(), more.task_seconds.end());
    cpus.insert(more.cpus.begin(), more.cpus.end());
    return *this;
}

std::unique_ptr<BlockedProduct> order_of(const Case& what, std::uint64_t seed,
                                         std::shared_ptr<const SparseCourse> course) {
    const auto shuffle =
        what.locality == Locality::none ? std::optional(shuffle_seed(seed)) : std::nullopt;
    if (what.sparse()) {
        return std::make_unique<SparseProduct>(std::move(course), shuffle, what.variant.grain);
    }
    return std::make_unique<FullProduct>(course_of(what), what.block_size, shuffle,
                                         what.variant.grain);
}

Trial::Trial(const Case& what, Setting setting, size_t position)
    : case_(what), setting_(std::move(setting)), position_(position),
      log_(setting_.executor->threads()) {
    if (!what.dense()) {
        const size_t b = what.block_size;
        order_ = order_of(what, setting_.seed, setting_.course);
        kernel_ = setting_.make_kernel(what.variant.kernel, {b, b, b});
        route_ = kernel_->route();
    }
}

std::optional<Sample> Trial::time(size_t products, const std::atomic<bool>& stop) {
    if (products >= case_.products()) {
        products = case_.products();
        position_ = 0;
    }
    Sample total;
    setting_.executor->enter([&] {
        while (total.products < products && !stop) {
            const Sample part = case_.dense() ? time_dense(products - total.products)
                                              : time_window(products - total.products);
            total += part;
            if (stretches_.empty() || stretches_.back().end() != position_) {
                stretches_.push_back({position_, 0});
            }
            stretches_.back().size += part.products;
            position_ = (position_ + part.products) % case_.products();
        }
    });
    return total.products >= products ? std::optional(total) : std::nullopt;
}

void Trial::move_to_slice(size_t number) {
    if (setting_.course) {
        // Multiples of the golden ratio leave no large gap, however many of them there will be.
        const double share = std::fmod((to_double(number) + 0.5) * std::numbers::phi, 1);
        position_ = setting_.course->start_of_leaf(
            static_cast<size_t>(share * to_double(case_.products())));
    }
}

GraphShape Trial::shape() const {
    return order_ ? order_->shape(case_.variant.threads)
                  : GraphShape{dense_shares(), 1 / to_double(dense_shares())};
}

// Events are counted here too, so that the planning of a window is no part of them.
Sample Trial::timed(size_t products, const runtime::TaskGraph& graph,
                    const runtime::Executor::Body& body, const runtime::BoxOfTask& box_of) {
    runtime::Executor& executor = *setting_.executor;
    Sample sample{products};
    std::vector<double> cpu_seconds(executor.threads());
    Stopwatch wall;
    const runtime::Executor::Body logged = log_.logging(body, wall);
    const auto clocked = [&] {
        const std::vector<Stopwatch> cpu = executor.cpu_clocks();
        wall = Stopwatch();
        executor.run(graph, logged);
        sample.wall_seconds = wall.seconds();
        std::ranges::transform(cpu, cpu_seconds.begin(), &Stopwatch::seconds);
    };
    if (setting_.counts_events) {
        sample.counts = executor.count(clocked);
    } else {
        clocked();
    }
    std::vector<runtime::TimedTask> tasks = log_.take(graph);
    add_tasks(sample, tasks, cpu_seconds);
    // The search ends once every thread has half its share.
    if (2 * executor.threads() * excerpt_.least_tasks < setting_.excerpt_tasks) {
        Excerpt found =
            excerpt_of(std::move(tasks), executor.threads(), setting_.excerpt_tasks, box_of);
        if (found.least_tasks >= excerpt_.least_tasks) {
            excerpt_ = std::move(found);
        }
    }
    return sample;
}

Sample Trial::time_window(size_t products) {
    if (!window_ || products < case_.products()) {
        window_ = order_->plan(position_, products, setting_.executor->threads());
    }
    const Sample sample =
        timed(window_->products(), window_->graph(),
              window_->body(setting_.workspace->operands(), *kernel_), window_->box_of());
    if (sample.products < case_.products()) {
        window_.reset();
    }
    // One block takes every product, and would soon grow past the whole numbers of a double.
    if (case_.locality == Locality::perfect) {
        setting_.workspace->collect();
    }
    return sample;
}

// Each thread makes one call for its share of the columns. A slice is some of the panels in which
// gemm itself works through k.
Sample Trial::time_dense(size_t terms) {
    const size_t n = case_.matrix_size;
    terms = std::min(round_up(terms, tuning::dense_panel), n - position_);
    const size_t shares = dense_shares();
    const Operands& whole = setting_.workspace->operands().front();
    std::vector<std::unique_ptr<kernel::Kernel>> kernels;
    std::vector<kernel::Product> parts;
    std::vector<curve::Box> boxes;
    for (size_t share = 0; share < shares; ++share) {
        const size_t first = n * share / shares;
        const size_t cols = n * (share + 1) / shares - first;
        kernels.push_back(setting_.make_kernel(case_.variant.kernel, {n, cols, terms, n, n, n}));
        parts.push_back({whole.a[0] + position_ * n, whole.b[0] + position_ + first * n,
                         whole.c[0] + first * n});
        boxes.push_back({{0, n}, {position_, terms}, {first, cols}});
    }
    route_ = kernels.front()->route();
    return timed(
        terms, runtime::TaskGraph::independent(shares),
        [&](size_t share, size_t) {
            kernels[share]->multiply({&parts[share], 1});
        },
        [&](size_t share) { return boxes[share]; });
}

Checksum Trial::expected(Expectations& tables) const {
    Checksum sum = 0;
    std::optional<Checksum> whole;
    for (const curve::Range stretch : stretches_) {
        if (stretch.size == case_.products() && !whole) {
            whole = expected(tables, stretch);
        }
        sum += stretch.size == case_.products() ? *whole : expected(tables, stretch);
    }
    return sum;
}

Checksum Trial::expected(Expectations& tables, curve::Range stretch) const {
    const size_t b = case_.block_size;
    if (case_.dense()) {
        return tables.full(case_.matrix_size, case_.matrix_size).of({0, 1}, stretch, {0, 1});
    }
    if (case_.locality == Locality::perfect) {
        return stretch.size * tables.full(b, b).of({0, 1}, {0, b}, {0, 1});
    }
    return case_.sparse() ? expected(tables.sparse(setting_.course->sparsity().a()), stretch)
                          : expected(tables.full(case_.matrix_size, b), stretch);
}

Checksum Trial::expected(const ExpectedSums& sums, curve::Range stretch) const {
    const size_t b = case_.block_size;
    Checksum sum = 0;
    if (case_.locality == Locality::none && stretch.size < case_.products()) {
        curve::RandomOrder(extents_of(case_), shuffle_seed(setting_.seed))
            .for_each_product(stretch, [&](size_t i, size_t k, size_t j) {
                sum += sums.of({i, 1}, {k * b, b}, {j, 1});
            });
        return sum;
    }
    for (const curve::Box& box : course_of(case_).cover(stretch)) {
        sum += sums.of(box.i, {box.k.begin * b, box.k.size * b}, box.j);
    }
    return sum;
}

Checksum Trial::expected(const SparseSums& sums, curve::Range stretch) const {
    if (stretch.size == case_.products()) {
        return sums.of(whole_box(extents_of(case_)));
    }
    Checksum sum = 0;
    if (case_.locality == Locality::none) {
        const ShuffledPairs& pairs = static_cast<const SparseProduct&>(*order_).shuffled().value();
        for (size_t position = stretch.begin; position < stretch.end(); ++position) {
            const auto [left, right] = pairs[position];
            sum += sums.of(left, {right, 1});
        }
        return sum;
    }
    for (const curve::Box& leaf : setting_.course->leaves(stretch)) {
        sum += sums.of(leaf);
    }
    return sum;
}

} // namespace peano::experiment
