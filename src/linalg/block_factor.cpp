#include "linalg/block_factor.hpp"

#include "core/kernel/vectors.hpp"
#include "functions/inverse_root.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/row_builder.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

/// Larger blocks are made orthogonal only within pieces of this size.
constexpr size_t largest_piece = 64;

/// Gram-Schmidt in the metric of `s`, into the columns of `f`, which are 0. Both have columns that
/// are `stride` apart. Returns the least share of its square that a function kept.
double orthogonalise(const double* s, double* f, size_t size, size_t stride) {
    double least = 1;
    for (size_t j = 0; j < size; ++j) {
        const double* const overlaps = s + j * stride;
        double* const column = f + j * stride;
        double square = overlaps[j];
        column[j] = 1;
        for (size_t k = 0; k < j; ++k) {
            const double along = kernel::dot(f + k * stride, overlaps, k + 1);
            kernel::add(1, column, -along, f + k * stride, column, k + 1);
            square -= along * along;
        }
        least = std::min(least, overlaps[j] > 0 ? square / overlaps[j] : overlaps[j] < 0 ? -1 : 0);
        if (!(least > least_resolved)) {
            break;
        }
        kernel::scale(1 / std::sqrt(square), column, column, j + 1);
    }
    return least;
}

} // namespace

BlockFactor factor_blocks(Context& context, const Symmetric& s) {
    const SparseMatrix& a = s.upper;
    matrix::Ranks& ranks = context.ranks(a.rows);
    std::vector pivots(a.rows.blocks(), 1.0);
    const size_t elements =
        divide_up(s.size(), ranks.size()) * std::min(a.rows.largest(), largest_piece);
    BlockFactor factor{build_rows(
        context, a.rows, a.cols, {10 * to_double(elements), elements},
        [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
            const size_t size = a.rows.size(i);
            double* const f = out.next_block(size * size);
            std::fill_n(f, size * size, 0.0);
            const size_t block = a.find(i, i);
            pivots[i] = block != matrix::absent ? 1 : 0;
            for (size_t first = 0; first < size && pivots[i] > 0; first += largest_piece) {
                const size_t corner = first * (size + 1);
                pivots[i] =
                    std::min(pivots[i], orthogonalise(a.block(block) + corner, f + corner,
                                                      std::min(largest_piece, size - first), size));
            }
            out.keep_from(0, i);
        })};
    if (const double least = ranks.least(std::ranges::min(pivots)); !(least > least_resolved)) {
        refuse_overlap(least);
    }
    std::vector<double> rows(s.size());
    std::vector<double> columns(s.size());
    factor.f.for_each_element([&](size_t row, size_t col, double value) {
        rows[row] += value * value;
        columns[col] += value * value;
    });
    factor.longest_row = std::sqrt(ranks.largest(std::ranges::max(rows)));
    factor.longest_column = std::sqrt(ranks.largest(std::ranges::max(columns)));
    const std::vector<double> diagonal = diagonal_of(context, a);
    for (size_t row = 0; row < rows.size(); ++row) {
        factor.condition = std::max(factor.condition, rows[row] * diagonal[row]);
    }
    factor.condition = ranks.largest(factor.condition);
    factor.largest_diagonal = std::ranges::max(diagonal);
    return factor;
}

} // namespace peano::solvers
