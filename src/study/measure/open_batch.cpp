#include "study/measure/open_batch.hpp"

#include "core/base/lists.hpp"
#include "study/product/sparse_course.hpp"

namespace peano::experiment {
namespace {

/// Enough to show how the threads share the work, as far as a trace has room for all cases.
size_t excerpt_tasks(const Schedule& schedule, const runtime::Team& team) {
    constexpr size_t for_each_thread = 32;
    return std::min(for_each_thread * team.threads,
                    runtime::Trace::usual_slices / schedule.cases.size() - 1);
}

} // namespace

OpenBatch::OpenBatch(const Batch& batch, const Schedule& schedule, std::span<const Record> records,
                     Executors& executors, std::uint64_t seed, const KernelFactory& make_kernel)
    : seed_(seed) {
    const runtime::Topology& topology = executors.topology();
    // A batch has one matrix and one block size, so its cases share the patterns.
    const auto& input = schedule.cases[batch.cases.front()].sparse;
    const auto sparsity = input ? std::make_shared<const Sparsity>(*input, topology) : nullptr;
    std::map<curve::Scheme, std::shared_ptr<const SparseCourse>> courses;

    for (const WorkspaceLayout& layout : batch.layouts) {
        auto& course = courses[layout.recipe.scheme];
        if (sparsity && !course) {
            course = std::make_shared<const SparseCourse>(sparsity, layout.recipe);
        }
        Bench& bench = benches_.emplace_back();
        bench.cases = filtered(
            batch.cases, [&](size_t index) { return schedule.cases[index].layout == layout; });
        const runtime::Team& team = schedule.cases[bench.cases.front()].team;
        bench.allocator = memory::make_allocator(layout.matrix.allocator, topology,
                                                 runtime::cpus_of(topology, team));
        bench.workspace =
            std::make_unique<Workspace>(layout, bench.allocator, executors[team], seed, course);
        for (const size_t index : bench.cases) {
            const PlannedCase& planned = schedule.cases[index];
            trials_.try_emplace(index, planned.what,
                                Trial::Setting{bench.workspace.get(), &executors[planned.team],
                                               seed, make_kernel, course, true,
                                               excerpt_tasks(schedule, planned.team)},
                                records[index].position);
        }
    }
}

// The matrices are freed first, which leaves room for the tables of expected sums.
std::vector<size_t> OpenBatch::check() {
    std::vector<std::optional<Checksum>> found;
    for (Bench& bench : benches_) {
        found.push_back(bench.workspace->collect());
        bench.workspace.reset();
        bench.allocator->trim();
    }
    Expectations tables(seed_);
    std::vector<size_t> wrong;
    for (size_t at = 0; at < benches_.size(); ++at) {
        Checksum expected = 0;
        for (const size_t index : benches_[at].cases) {
            expected += trials_.at(index).expected(tables);
        }
        if (found[at] != expected) {
            std::ranges::copy(benches_[at].cases, std::back_inserter(wrong));
        }
    }
    return wrong;
}

} // namespace peano::experiment
