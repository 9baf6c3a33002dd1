#include "study/measure/trial.hpp"

#include "core/base/stopwatch.hpp"
#include "core/base/tuning.hpp"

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

/// `work` returns the products that it did. A lone thread has its own clock, which idle workers
/// of other cases cannot advance.
template <class Work>
Sample timed(size_t threads, Work work) {
    const Stopwatch cpu(threads == 1 ? Stopwatch::thread_cpu : Stopwatch::process_cpu);
    const Stopwatch wall;
    const size_t products = work();
    const double wall_seconds = wall.seconds();
    return {products, cpu.seconds(), wall_seconds};
}

} // namespace

FullProduct order_of(const Case& what, runtime::Executor& executor, std::uint64_t seed) {
    return {course_of(what), what.block_size, executor,
            what.locality == Locality::none ? std::optional(shuffle_seed(seed)) : std::nullopt};
}

Trial::Trial(const Case& what, Setting setting, size_t position)
    : case_(what), setting_(std::move(setting)), position_(position) {
    if (!what.dense()) {
        const size_t b = what.block_size;
        order_.emplace(order_of(what, *setting_.executor, setting_.seed));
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
            total = {total.products + part.products, total.cpu_seconds + part.cpu_seconds,
                     total.wall_seconds + part.wall_seconds};
            if (stretches_.empty() || stretches_.back().end() != position_) {
                stretches_.push_back({position_, 0});
            }
            stretches_.back().size += part.products;
            position_ = (position_ + part.products) % case_.products();
        }
    });
    return total.products >= products ? std::optional(total) : std::nullopt;
}

Sample Trial::time_window(size_t products) {
    const Sample sample = timed(case_.variant.threads, [&] {
        return order_->run(position_, products, setting_.workspace->operands(), *kernel_);
    });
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
    const size_t shares = std::min(n, case_.variant.threads);
    const Operands& whole = setting_.workspace->operands().front();
    std::vector<std::unique_ptr<kernel::Kernel>> kernels;
    std::vector<kernel::Product> parts;
    for (size_t share = 0; share < shares; ++share) {
        const size_t first = n * share / shares;
        const size_t cols = n * (share + 1) / shares - first;
        kernels.push_back(setting_.make_kernel(case_.variant.kernel, {n, cols, terms, n, n, n}));
        parts.push_back({whole.a[0] + position_ * n, whole.b[0] + position_ + first * n,
                         whole.c[0] + first * n});
    }
    route_ = kernels.front()->route();
    return timed(case_.variant.threads, [&] {
        setting_.executor->run(runtime::TaskGraph::independent(shares), [&](size_t share, size_t) {
            kernels[share]->multiply({&parts[share], 1});
        });
        return terms;
    });
}

Checksum Trial::expected(const ExpectedSums& sums) const {
    Checksum sum = 0;
    std::optional<Checksum> whole;
    for (const curve::Range stretch : stretches_) {
        if (stretch.size == case_.products() && !whole) {
            whole = expected(sums, stretch);
        }
        sum += stretch.size == case_.products() ? *whole : expected(sums, stretch);
    }
    return sum;
}

Checksum Trial::expected(const ExpectedSums& sums, curve::Range stretch) const {
    const size_t b = case_.block_size;
    if (case_.dense()) {
        return sums.of({0, 1}, stretch, {0, 1});
    }
    if (case_.locality == Locality::perfect) {
        return stretch.size * sums.of({0, 1}, {0, b}, {0, 1});
    }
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

} // namespace peano::experiment
