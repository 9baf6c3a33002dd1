// A few random vectors, which tell much about a matrix for far less than a product costs.
#pragma once

#include "linalg/algebra.hpp"
#include "sparse/multiply/block_summer.hpp"

namespace peano::solvers {

inline constexpr size_t probe_count = 4;

/// By row, the element of each vector.
using PerProbe = std::array<double, probe_count>;
using Probes = std::vector<PerProbe>;

/// Probes have room for all rows, but each rank looks only at those of the blocks that it holds.
class ProbeSpace {
public:
    ProbeSpace(Context& context, matrix::Partition blocks)
        : ranks_(&context.ranks(blocks)), blocks_(std::move(blocks)) {}

    /// Of length 1, and the same each time.
    [[nodiscard]] Probes random() const;

    [[nodiscard]] PerProbe dots(const Probes& x, const Probes& y) const;
    void scale(Probes& x, const PerProbe& factors) const;

    [[nodiscard]] Probes scaled_rows(Probes x, std::span<const double> factors) const;
    [[nodiscard]] Probes difference(Probes x, const Probes& y) const;

    /// The largest element of each row, on all ranks. One that is not a number counts as infinite.
    [[nodiscard]] std::vector<double> row_sizes(const Probes& x) const;

    /// An estimate of the Frobenius norm of A - B, from what both make of the random probes.
    [[nodiscard]] double estimated_distance(Probes a_times, const Probes& b_times) const;

    template <class Visit>
    void for_each_row(Visit&& visit) const {
        for (size_t i = 0; i < blocks_.blocks(); ++i) {
            const size_t end = blocks_.holds(i) ? blocks_.start(i + 1) : 0;
            for (size_t row = blocks_.start(i); row < end; ++row) {
                visit(row);
            }
        }
    }

private:
    matrix::Ranks* ranks_;
    matrix::Partition blocks_;
};

/// A matrix, ready to multiply vectors. It must outlive this.
class Action {
public:
    /// The smallest blocks are left out, as far as that moves no eigenvalue by more than `slack`.
    Action(Context& context, const Symmetric& a, double slack = 0);

    [[nodiscard]] ProbeSpace space() const { return {*context_, rows_.rows()}; }

    Probes operator()(const Probes& given);

private:
    /// With the rows that other ranks hold, as far as they are needed here.
    [[nodiscard]] Probes with_halo(Probes x) const;
    Context* context_;
    product::SortedRows rows_;
    product::NormKey least_ = 1;
    double work_ = 0;
    std::vector<std::uint8_t> named_;   // by block: whether the rows here are multiplied by it
    matrix::Mail<matrix::Index> asked_; // likewise the blocks of this rank, for each other
    matrix::Partition lanes_ = matrix::Partition::uniform(probe_count, probe_count);
    matrix::PerWorker<product::BlockSummer> summers_;
};

} // namespace peano::solvers
