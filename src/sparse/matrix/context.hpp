#pragma once

#include "core/base/parallel.hpp"
#include "core/curve/box.hpp"
#include "core/distributed/ranks.hpp"
#include "core/kernel/kernel_cache.hpp"
#include "core/memory/pool.hpp"
#include "core/runtime/trace.hpp"
#include "sparse/matrix/partition.hpp"

#include <atomic>

namespace peano::matrix {

using curve::Range;
using distributed::Mail;
using distributed::Ranks;

/// The ranks, threads, memory and kernels that sparse matrices are worked on with. With one rank,
/// it is safe to use from several threads. Amounts of work are guesses in nanoseconds.
class Context : Immovable {
public:
    Context(const runtime::Topology& topology, const runtime::Team& team,
            std::shared_ptr<memory::Pool> pool, KernelBackend backend,
            kernel::KernelFactory make_kernel,
            std::shared_ptr<Ranks> ranks = std::make_shared<Ranks>(),
            KernelBackend asked = KernelBackend::automatic)
        : executor_(topology, team), pool_(std::move(pool)),
          kernels_(std::move(make_kernel), backend, asked), ranks_(std::move(ranks)) {}
    ~Context() { pool_->close(); }

    [[nodiscard]] size_t threads() const { return executor_.threads(); }
    /// The threads of all ranks, if each has as many as this one.
    [[nodiscard]] size_t cores() const { return threads() * ranks_->size(); }
    Ranks& ranks() { return *ranks_; }
    /// Those that these rows are spread over.
    Ranks& ranks(const Partition& rows) { return rows.spread() ? *ranks_ : alone_; }
    kernel::KernelCache& kernels() { return kernels_; }
    void release_memory() { pool_->trim(); }

    template <class Number>
    memory::Array<Number> array(size_t count) {
        return {pool_, count};
    }

    /// Moves the first `used` values to a new array of `size`.
    void enlarge(memory::Buffer& values, size_t used, size_t size) {
        memory::Buffer larger = array<double>(size);
        std::copy_n(values.data(), used, larger.data());
        values = std::move(larger);
    }

    /// Through the flow graph, unless the work is too little to pay for it. `box_of` is for a
    /// trace.
    void run(const runtime::TaskGraph& graph, double work, const runtime::BoxOfTask& box_of,
             const runtime::Executor::Body& body);

    /// Likewise, an independent task for each of the `ranges`.
    void run(std::span<const Range> ranges, double work, const runtime::Executor::Body& body);

    /// Calls `body(index)` for 0 .. count-1, which are whole problems. If they are small they are
    /// dealt out to the threads, and all that each one runs stays on its thread. Else they take
    /// turns, with all threads. Of those that throw, the first counts. They must not use the ranks.
    void deal(size_t count, double work, const std::function<void(size_t)>& body);

    /// 0 .. count-1 cut into ranges for the threads. No result may depend on where the cuts are.
    [[nodiscard]] std::vector<Range> cut(size_t count, double work) const;

    void for_ranges(size_t count, double work,
                    const std::function<void(Range, size_t worker)>& body);

    /// Calls `body(index)` for 0 .. count-1.
    template <class Body>
    void for_each(size_t count, double work, Body&& body) {
        for_ranges(count, work, [&](Range range, size_t /*worker*/) {
            for (size_t index = range.begin; index < range.end(); ++index) {
                body(index);
            }
        });
    }

    /// The block rows cut into so many ranges, or one for each row held here if those are fewer.
    /// The ranges cover all, and have equal shares of those held.
    [[nodiscard]] static std::vector<Range> stretches(const Partition& rows, size_t count);

    /// As many of them as suit the threads.
    [[nodiscard]] std::vector<Range> cut(const Partition& rows, double work) const {
        return stretches(rows, cut(rows.held(), work).size());
    }

    /// Calls `body(row, worker)` for the block rows held here.
    template <class Body>
    void for_rows(const Partition& rows, double work, Body&& body) {
        for_ranges(rows.held(), work, [&](Range range, size_t worker) {
            for (size_t at = range.begin; at < range.end(); ++at) {
                body(rows.held_block(at), worker);
            }
        });
    }

    /// Calls `body(row)` for those.
    template <class Body>
    void for_each(const Partition& rows, double work, Body&& body) {
        for_rows(rows, work, [&](size_t i, size_t /*worker*/) { body(i); });
    }

    std::atomic<size_t> products = 0; ///< The block products that this rank has done.
    double call_ns = 0;               ///< What a block product costs besides its arithmetic.

private:
    runtime::Executor executor_;
    std::shared_ptr<memory::Pool> pool_;
    kernel::KernelCache kernels_;
    std::shared_ptr<Ranks> ranks_;
    Ranks alone_;
};

/// The context's threads, for code that knows no context.
Parallel threads_of(Context& context);

/// Scratch space that each worker makes on its first task.
template <class Scratch>
class PerWorker {
public:
    explicit PerWorker(const Context& context) : scratch_(context.threads()) {}

    template <class... Arguments>
    Scratch& get(size_t worker, Arguments&&... arguments) {
        if (!scratch_[worker]) {
            scratch_[worker] = std::make_unique<Scratch>(std::forward<Arguments>(arguments)...);
        }
        return *scratch_[worker];
    }

    /// Visits those that were made.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (const auto& scratch : scratch_) {
            if (scratch) {
                visit(*scratch);
            }
        }
    }

private:
    std::vector<std::unique_ptr<Scratch>> scratch_;
};

} // namespace peano::matrix
