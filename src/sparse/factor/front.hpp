// The dense work on one front.
//
// A matrix that is not symmetric has two *sides*: A with L, and the transpose of A with U. Each is
// worked on in its lower part just as the one side of a symmetric matrix is, and takes from the
// other what it would take from itself. No pivots are exchanged. That is safe where the imaginary
// part of the matrix is definite, as it is in H - z S.
#pragma once

#include "sparse/factor/analysis.hpp"

namespace peano::factor {

using kernel::Planar;

/// The sides of a front, or of a supernode's columns in L and U, which lie end to end.
struct Sides {
    double* data;
    size_t count, rows, cols;

    [[nodiscard]] size_t doubles() const { return 2 * count * rows * cols; }
    Planar operator[](size_t side) const { return {data + 2 * side * rows * cols, rows, 2 * rows}; }
    [[nodiscard]] Planar other(size_t side) const { return (*this)[count - 1 - side]; }
};

/// The steps of that work, in their order. The calls of one step for different ranges are
/// independent. Ranges are of the front's rows or columns, and start where a vector does.
struct Front {
    const Supernode& node;
    Sides square, panels;
    Complex* pivots;

    /// Eliminates the supernode's columns in these `rows`, which gives those of the `panels`. The
    /// first call must cover the supernode's own rows, and gives the `pivots`.
    void eliminate(Range rows) const;

    /// Leaves in this part of the lower right what is to be added to the parent's front. The `rows`
    /// start with the `cols`, or lie below them.
    void update(Range rows, Range cols) const;

    /// Given the inverse in the lower right and zeros elsewhere, makes it in these `rows` below the
    /// supernode's columns, and in their mirror image.
    void invert_below(Range rows) const;

    /// Brings that into these `cols` of the supernode's own rows.
    void invert_beside(Range cols) const;

    /// Makes the rest of the inverse.
    void invert_own() const;
};

/// X = X L^-1, or X L^-T if `transposed`, in these `columns` of a unit lower triangle.
void divide_by_triangle(size_t rows, Planar x, Planar l, Range columns, bool transposed = false);

} // namespace peano::factor
