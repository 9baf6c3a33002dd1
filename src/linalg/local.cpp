// What the workspace does within each molecule, which is a diagonal block in the fine blocks.
#include "core/kernel/lapack.hpp"
#include "linalg/storage.hpp"
#include "linalg/workspace.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/row_builder.hpp"

namespace peano::linalg {
namespace {

/// Larger blocks are made orthogonal only within pieces of this size.
constexpr size_t largest_piece = 64;

/// What factoring costs, for each element. It decides only how the work is cut.
constexpr double factor_element_ns = 50;

/// Puts the inverse Cholesky factor of each piece of the block `s` into `f`, which is 0. Returns
/// the least share of its square that a function kept.
double factor_block(const double* s, double* f, size_t size, size_t planes) {
    double least = 1;
    std::vector<double> room(planes * std::min(largest_piece, size) *
                             std::min(largest_piece, size));
    for (size_t first = 0; first < size; first += largest_piece) {
        const size_t rows = std::min(largest_piece, size - first);
        const double* const piece = s + first * (size + 1);
        const kernel::Strided factor{room.data(), rows, rows, rows, 1, planes};
        // Calls visit(the factor's element, its place in a block).
        const auto for_each_element = [&](auto visit) {
            for (size_t plane = 0; plane < planes; ++plane) {
                for (size_t at = 0; at < rows * rows; ++at) {
                    visit(factor(at % rows, at / rows, plane),
                          (plane * size + first + at / rows) * size + first + at % rows);
                }
            }
        };
        for_each_element([&](double& element, size_t place) { element = s[place]; });
        // The factorisation stops at the first pivot that is not positive, and leaves that.
        const bool positive = invert_cholesky(factor);
        for_each_element([&](double element, size_t place) { f[place] = element; });
        for (size_t at = 0; at < rows; ++at) {
            const double square = piece[at * (size + 1)];
            if (!positive && !(factor(at, at) > 0)) {
                return square != 0 ? factor(at, at) / std::abs(square) : 0;
            }
            least = std::min(least, 1 / (factor(at, at) * factor(at, at) * square));
        }
    }
    return least;
}

} // namespace

LocalFactor Workspace::local_factor(const Operator& s) {
    const Operator fine = in_blocks(s, false);
    const SparseMatrix& a = matrix_of(fine);
    matrix::Ranks& ranks = context_->ranks(a.rows);
    std::vector pivots(a.rows.blocks(), 1.0);
    const size_t elements =
        a.planes * divide_up(size(), ranks.size()) * std::min(a.rows.largest(), largest_piece);
    const auto make_row = [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
        const size_t rows = a.rows.size(i);
        double* const f = out.next_block(a.planes * rows * rows);
        std::fill_n(f, a.planes * rows * rows, 0.0);
        const size_t block = a.find(i, i);
        pivots[i] = block != matrix::absent ? factor_block(a.block(block), f, rows, a.planes) : 0;
        out.keep_from(0, i);
    };
    SparseMatrix f =
        build_rows(*context_, a.rows, a.cols,
                   {factor_element_ns * to_double(elements), elements, a.planes}, make_row);
    std::vector<double> rows(size());
    std::vector<double> columns(size());
    f.for_each_element([&](size_t row, size_t col, auto value) {
        rows[row] += std::norm(value);
        columns[col] += std::norm(value);
    });
    const std::vector<double> squares = diagonal(s);
    double condition = 1;
    for (size_t row = 0; row < size(); ++row) {
        condition = std::max(condition, rows[row] * squares[row]);
    }
    return {operator_of(*context_, std::move(f), {{}, false, false, true}),
            ranks.least(std::ranges::min(pivots)), std::sqrt(ranks.largest(std::ranges::max(rows))),
            std::sqrt(ranks.largest(std::ranges::max(columns))), ranks.largest(condition)};
}

} // namespace peano::linalg
