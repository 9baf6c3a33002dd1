#pragma once

#include "study/measure/record.hpp"
#include "study/measure/schedule.hpp"

namespace peano::experiment {

/// An executor for each team of a run. Threads are started once, and serve all batches.
class Executors {
public:
    explicit Executors(const runtime::Topology& topology) : topology_(&topology) {}

    [[nodiscard]] const runtime::Topology& topology() const { return *topology_; }

    runtime::Executor& operator[](const runtime::Team& team) {
        return by_cpus_.try_emplace(team.cpus, *topology_, team).first->second;
    }

private:
    const runtime::Topology* topology_;
    std::map<std::vector<runtime::CpuId>, runtime::Executor> by_cpus_;
};

/// A batch under way: its matrices in memory, and a trial for each of its cases.
class OpenBatch : Immovable {
public:
    /// Each case goes on from the position in its record.
    OpenBatch(const Batch& batch, const Schedule& schedule, std::span<const Record> records,
              Executors& executors, std::uint64_t seed, const KernelFactory& make_kernel);

    /// A workspace and the cases that work on it.
    struct Bench {
        std::shared_ptr<memory::Allocator> allocator;
        std::unique_ptr<Workspace> workspace;
        std::vector<size_t> cases;
    };

    [[nodiscard]] const std::vector<Bench>& benches() const { return benches_; }
    Trial& trial(size_t index) { return trials_.at(index); }

    /// Frees the matrices, and returns the cases whose C is wrong.
    std::vector<size_t> check();

private:
    std::uint64_t seed_;
    std::vector<Bench> benches_;
    std::map<size_t, Trial> trials_; // by case
};

} // namespace peano::experiment
