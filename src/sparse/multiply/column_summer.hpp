#pragma once

#include "core/kernel/term_summer.hpp"
#include "sparse/multiply/pair_finder.hpp"

namespace peano::product {

/// The arithmetic of a panel, for one worker. It packs the lefts, and then sums the runs of one
/// block column at a time. Tiny blocks go to the kernel run by run. Of larger ones, all terms of a
/// block of C go together, so that it stays in registers.
///
/// In a complex product the run kernel takes each plane of a left for a row of its own.
class ColumnSummer {
public:
    /// `work` is that of the whole product.
    ColumnSummer(Context& context, const SortedRows& a, const SortedRows& b, double work);

    /// Of the bare product.
    [[nodiscard]] size_t planes() const { return planes_; }

    void pack(std::span<const size_t> panel, const PairFinder& pairs);

    void sum(const PanelColumn& column);

    /// Writes the block that this row of the panel has in the last column. It comes once for each
    /// row in the column's mask, in their order.
    void take(size_t row, double* c);

private:
    /// Room for one block of the run kernel.
    [[nodiscard]] size_t padded_size() const { return run_kernel_.side * run_kernel_.side; }

    void pack_for_runs();
    void pack_for_terms();
    template <size_t planes>
    void sum_runs(const PanelColumn& column);
    void list_terms(const PanelColumn& column);
    void take_terms(size_t row, double* c);

    Context* context_;
    Partition rows_, inner_, cols_;
    size_t a_planes_, b_planes_, planes_;
    kernel::RunKernel run_kernel_;
    kernel::TermSummer summer_;

    std::span<const size_t> panel_;
    const PairFinder* pairs_ = nullptr;
    size_t j_ = 0;
    memory::Buffer packed_;
    // For the run kernel: by plane of B, row and plane of A; 0 once they are taken.
    memory::Buffer sums_;
    std::vector<std::uint8_t> plane_rows_; // likewise: by left and plane
    std::vector<double> stacked_;
    std::vector<const double*> blocks_;             // for terms, like the rest: by left
    std::vector<kernel::Term> terms_;               // row by row
    std::array<size_t, tallest_panel> term_ends_{}; // by row; 0 once they are taken
    size_t taken_terms_ = 0;
};

} // namespace peano::product
