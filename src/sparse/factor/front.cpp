#include "sparse/factor/front.hpp"

namespace peano::factor {
namespace {

using kernel::planar_rows;
using kernel::subtract_product;

/// The second starts where a vector does, if there is room for that.
std::pair<Range, Range> halves(Range columns) {
    const size_t first = columns.size > planar_rows ? round_up(columns.size / 2, planar_rows)
                                                    : divide_up(columns.size, 2);
    return {{columns.begin, first}, {columns.begin + first, columns.size - first}};
}

size_t vector_start(size_t row) {
    return row / planar_rows * planar_rows;
}

/// In these `rows`, the `later` columns lose what the `eliminated` ones add to them.
void update_columns(Sides front, Sides panels, Range rows, Range eliminated, Range later) {
    const size_t row = std::max(rows.begin, vector_start(later.begin));
    for (size_t side = 0; side < front.count; ++side) {
        subtract_product(rows.end() - row, later.size, eliminated.size,
                         front[side].from(row, eliminated.begin),
                         panels.other(side).from(later.begin, eliminated.begin).transposed(),
                         front[side].from(row, later.begin), row <= later.begin);
    }
}

void eliminate_columns(const Front& front, Range rows, Range columns) {
    if (columns.size > 1) {
        const auto [left, right] = halves(columns);
        eliminate_columns(front, rows, left);
        update_columns(front.square, front.panels, rows, left, right);
        eliminate_columns(front, rows, right);
        return;
    }
    const size_t col = columns.begin;
    const size_t plane = front.square.rows;
    if (rows.begin == 0) {
        front.pivots[col] = front.square[0].get(col, col);
    }
    const Complex factor = reciprocal(front.pivots[col]);
    for (size_t side = 0; side < front.square.count; ++side) {
        const double* __restrict const from = front.square[side].from(0, col).data;
        double* __restrict const to = front.panels[side].from(0, col).data;
        for (size_t row = std::max(rows.begin, vector_start(col)); row < rows.end(); ++row) {
            const Complex value = times({from[row], from[row + plane]}, factor);
            to[row] = value.real();
            to[row + plane] = value.imag();
        }
    }
}

// G L is upper triangular with the diagonal D^-1, so for i >= j,
//
//     G(i, j) = D^-1(i, j) - the sum over k > j of G(i, k) L(k, j).
//
// A part of G that is being worked on has already lost the terms of all later k.
class Inversion {
public:
    explicit Inversion(const Front& front)
        : g_(front.square), panels_(front.panels), pivots_(front.pivots) {}

    // These three lead from G in the `known` rows and columns, to G in the `next` ones before them.

    void extend_below(Range next, Range known, Range rows) const {
        for (size_t side = 0; side < g_.count && rows.size != 0; ++side) {
            subtract_product(
                rows.size, next.size, known.size, g_[side].from(rows.begin, known.begin),
                panels_[side].from(known.begin, next.begin), g_[side].from(rows.begin, next.begin));
            divide_by_triangle(rows.size, g_[side].from(rows.begin, 0), panels_[side], next);
            mirror(side, rows, next);
        }
    }

    void extend_beside(Range next, Range known, Range cols) const {
        for (size_t side = 0; side < g_.count; ++side) {
            subtract_product(next.end() - cols.begin, cols.size, known.size,
                             g_[side].from(cols.begin, known.begin),
                             panels_[side].from(known.begin, cols.begin),
                             g_[side].from(cols.begin, cols.begin), true);
        }
    }

    void finish(Range square) const {
        if (square.size > planar_rows) {
            const auto [first, second] = halves(square);
            finish(second);
            extend_below(first, second, second);
            extend_beside(first, second, first);
            finish(first);
            return;
        }
        for (size_t col = square.end(); col-- > square.begin;) {
            for (size_t row = square.end(); row-- > col;) {
                // Both sides must have the very same diagonal, or their difference would grow.
                for (size_t side = 0; side < (row == col ? 1 : g_.count); ++side) {
                    Complex sum =
                        g_[side].get(row, col) + (row == col ? reciprocal(pivots_[col]) : 0);
                    for (size_t k = col + 1; k < square.end(); ++k) {
                        sum -= times(g_[side].get(row, k), panels_[side].get(k, col));
                    }
                    g_[side].set(row, col, sum);
                    g_.other(side).set(col, row, sum);
                }
            }
        }
    }

private:
    void mirror(size_t side, Range rows, Range cols) const {
        constexpr size_t strip = 8;
        const Planar from = g_[side];
        const Planar to = g_.other(side).transposed();
        for (size_t left = cols.begin; left < cols.end(); left += strip) {
            const size_t right = std::min(left + strip, cols.end());
            for (size_t row = rows.begin; row < rows.end(); ++row) {
                for (size_t col = left; col < right; ++col) {
                    to.set(row, col, from.get(row, col));
                }
            }
        }
    }

    Sides g_, panels_;
    const Complex* pivots_;
};

} // namespace

void divide_by_triangle(size_t rows, Planar x, Planar l, Range columns, bool transposed) {
    if (columns.size > 1) {
        auto [later, first] = halves(columns);
        if (transposed) {
            std::swap(later, first);
        }
        divide_by_triangle(rows, x, l, first, transposed);
        subtract_product(rows, later.size, first.size, x.from(0, first.begin),
                         (transposed ? l.transposed() : l).from(first.begin, later.begin),
                         x.from(0, later.begin));
        divide_by_triangle(rows, x, l, later, transposed);
    }
}

void Front::eliminate(Range rows) const {
    eliminate_columns(*this, rows, {0, node.width});
}

void Front::update(Range rows, Range cols) const {
    update_columns(square, panels, rows, {0, node.width}, cols);
}

void Front::invert_below(Range rows) const {
    Inversion(*this).extend_below({0, node.width}, {node.top(), node.height}, rows);
}

void Front::invert_beside(Range cols) const {
    Inversion(*this).extend_beside({0, node.width}, {node.top(), node.height}, cols);
}

void Front::invert_own() const {
    Inversion(*this).finish({0, node.width});
}

} // namespace peano::factor
