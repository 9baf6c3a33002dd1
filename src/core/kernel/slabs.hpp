// Some rows of a matrix, arranged for many products with one vector. Four rows form a *slab*, which
// is summed in the lanes of one register, in steps that take an element of each row or else a zero.
// In a lattice a step lies along a diagonal, and so needs one index and one load. Each row is
// summed in its own order, so no bit depends on the arrangement.
#pragma once

#include "core/kernel/compressed_rows.hpp"

#include <vector>

namespace peano::kernel {

class Slabs {
public:
    static constexpr size_t height = 4;

    Slabs() = default;
    explicit Slabs(CompressedRows a);

    /// The first row of x that it uses, and the one after the last.
    [[nodiscard]] std::array<size_t, 2> reach() const { return reach_; }

    /// As `recur_rows`, for one vector.
    std::array<double, 2> recur(double factor, double centre, const double* x, double* y) const;

private:
    struct Slab {
        std::uint32_t steps;
        bool is_diagonal; ///< Then a step has the column of its first row, and else all four.
    };

    /// Adds the slab that begins with A's first row, unless that would take over `most_steps`.
    bool add_by_diagonals(CompressedRows a, size_t most_steps);
    void add_by_turns(CompressedRows a, size_t steps);
    /// A step with the elements at these `places` of A, or 0 where there is none.
    void add_values(CompressedRows a, std::array<size_t, height> places);
    template <size_t planes>
    std::array<double, 2> run(double factor, double centre, const double* x, double* y) const;

    size_t first_ = 0, end_ = 0, planes_ = 1;
    std::array<size_t, 2> reach_{};
    std::vector<Slab> slabs_;
    std::vector<std::uint32_t> columns_;
    std::vector<double> values_; // for each step four real parts, and then any imaginary parts
};

} // namespace peano::kernel
