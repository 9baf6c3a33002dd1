#pragma once

#include "study/measure/workspace.hpp"

#include <atomic>
#include <set>
#include <utility>

namespace peano::experiment {

/// One timed stretch of a multiplication.
struct Sample {
    size_t products = 0;
    double cpu_seconds = 0;
    double wall_seconds = 0;
    runtime::Counts counts{};
    double work_seconds = 0;            ///< In tasks, summed over the threads like the next two.
    double wanted_seconds = 0;          ///< In which a thread had work.
    double granted_seconds = 0;         ///< The part of those in which it had a CPU too.
    std::vector<double> task_seconds{}; ///< The median of each window.
    std::set<runtime::CpuId> cpus{};

    /// The stretch goes on with `more`.
    Sample& operator+=(const Sample& more);
};

/// Some consecutive tasks of a sample, for a timeline. They are sorted by their start, which is 0
/// for the first.
struct Excerpt {
    std::vector<runtime::TimedTask> tasks;
    std::map<runtime::TaskId, curve::Box> boxes;
    size_t least_tasks = 0; ///< Of any one thread. The more, the better it shows them all at work.
};

/// The stretch of up to `most` tasks of one run of a graph that its `threads` share most evenly.
Excerpt excerpt_of(std::vector<runtime::TimedTask> tasks, size_t threads, size_t most,
                   const runtime::BoxOfTask& box_of);

using kernel::KernelFactory;

/// The order of a blocked case. A sparse one needs the `course` of its matrix and recipe.
std::unique_ptr<BlockedProduct> order_of(const Case& what, std::uint64_t seed,
                                         std::shared_ptr<const SparseCourse> course = nullptr);

/// A case at work: it times stretches of its order, each going on where the last one stopped, and
/// remembers them for the check.
class Trial {
public:
    struct Setting {
        Workspace* workspace;
        runtime::Executor* executor;
        std::uint64_t seed;
        KernelFactory make_kernel;
        std::shared_ptr<const SparseCourse> course{}; ///< For a blocked case on a sparse matrix.
        bool counts_events = false;
        size_t excerpt_tasks = 0;
    };

    Trial(const Case& what, Setting setting, size_t position = 0);

    /// Times about `products` products; the whole product starts at the beginning and is exact.
    /// Empty if `stop` was raised meanwhile.
    std::optional<Sample> time(size_t products, const std::atomic<bool>& stop);

    /// A sparse matrix is not the same throughout, so its slices are spread evenly over the order.
    /// This moves to where the one with this number starts. On a full matrix it does nothing.
    void move_to_slice(size_t number);

    [[nodiscard]] size_t position() const { return position_; }
    [[nodiscard]] const std::string& route() const { return route_; }

    [[nodiscard]] GraphShape shape() const;
    /// The best of all that was timed since this was last called.
    Excerpt take_excerpt() { return std::exchange(excerpt_, {}); }

    /// Only for a blocked case.
    [[nodiscard]] const BlockedProduct& order() const { return *order_; }

    /// What all the stretches so far must have added to the checksum. It does not use the
    /// workspace.
    [[nodiscard]] Checksum expected(Expectations& tables) const;

private:
    Sample timed(size_t products, const runtime::TaskGraph& graph,
                 const runtime::Executor::Body& body, const runtime::BoxOfTask& box_of);
    [[nodiscard]] size_t dense_shares() const {
        return std::min(case_.matrix_size, case_.variant.threads);
    }
    Sample time_window(size_t products);
    Sample time_dense(size_t terms);
    [[nodiscard]] Checksum expected(Expectations& tables, curve::Range stretch) const;
    [[nodiscard]] Checksum expected(const ExpectedSums& sums, curve::Range stretch) const;
    [[nodiscard]] Checksum expected(const SparseSums& sums, curve::Range stretch) const;

    Case case_;
    Setting setting_;
    size_t position_;
    std::unique_ptr<BlockedProduct> order_;
    std::optional<PlannedWindow> window_; // kept only if it is the whole product
    std::unique_ptr<kernel::Kernel> kernel_;
    std::string route_;
    std::vector<curve::Range> stretches_;
    runtime::TaskLog log_;
    Excerpt excerpt_;
};

} // namespace peano::experiment
