#include "linalg/grid_array.hpp"

#include "core/base/progress.hpp"
#include "core/kernel/lapack_blas.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/permute.hpp"
#include "sparse/matrix/shipping.hpp"

namespace peano::linalg {
namespace {

using distributed::Cycle;

size_t grid_height(size_t ranks) {
    size_t height = 1;
    for (size_t rows = 2; rows * rows <= ranks; ++rows) {
        height = ranks % rows == 0 ? rows : height;
    }
    return height;
}

/// Of the rows and of the columns. The ranks go down the grid's columns.
std::array<Cycle, 2> cycles_of(size_t ranks, size_t rank, size_t n) {
    const size_t height = grid_height(ranks);
    const size_t width = ranks / height;
    const size_t block = std::clamp<size_t>(n / width, 2, tuning::grid_block);
    return {{{block, height, rank % height}, {block, width, rank / height}}};
}

/// Calls `visit(turn)` for those that have a part of one of the `blocks`.
template <class Visit>
void for_turns(const Cycle& cycle, const matrix::Partition& blocks, size_t block, Visit visit) {
    const size_t first = blocks.start(block) / cycle.block;
    const size_t end = divide_up(blocks.start(block + 1), cycle.block);
    for (size_t at = first; at < std::min(end, first + cycle.turns); ++at) {
        visit(at % cycle.turns);
    }
}

} // namespace

RankGrid::RankGrid(Context& context, size_t n)
    : rows(cycles_of(context.ranks().size(), context.ranks().rank(), n)[0]),
      cols(cycles_of(context.ranks().size(), context.ranks().rank(), n)[1]), context_(&context),
      grid_(distributed::scalapack_plugin()({context.ranks().cluster()->communicator(), rows, cols,
                                             kernel::blas_routines(),
                                             std::bind_front(&RankGrid::multiply_hermitian, this),
                                             std::bind_front(&RankGrid::enter, this)})) {}

size_t RankGrid::largest_part(size_t ranks, size_t n) {
    const auto [down, across] = cycles_of(ranks, 0, n);
    return down.below(n) * across.below(n);
}

// Strips take our blocks of columns in turn, and sum into vectors of their own.
void RankGrid::multiply_hermitian(const distributed::GridMatrix& a, const double* x,
                                  double* y) const {
    const size_t first = a.first[0];
    const size_t end = first + a.size[0];
    const size_t top = rows.below(first);
    const size_t height = rows.below(end) - top;
    const size_t length = a.planes * height;
    const size_t width = cols.below(end) - cols.below(first);
    const size_t strips = std::clamp<size_t>(width / (2 * tuning::strip_columns), 1, 32);
    const auto for_own_rows = [&](auto visit) { // of their places here and in x, and their count
        for (size_t at = top, count = 0; at < top + height; at += count) {
            count = std::min(rows.block - at % rows.block, top + height - at);
            visit(a.planes * (at - top), a.planes * (rows.index_at(at) - first), a.planes * count);
        }
    };
    std::vector<double> room((strips + 1) * length + 1);
    double* const own = room.data() + strips * length;
    for_own_rows([&](size_t at, size_t in, size_t count) { std::copy_n(x + in, count, own + at); });
    std::fill_n(y, a.planes * a.size[0], 0.0);
    const auto add_strip = [&](size_t strip) {
        for (size_t block = cols.below(first) / cols.block + strip;
             block * cols.block < cols.below(end); block += strips) {
            const size_t left = std::max(block * cols.block, cols.below(first));
            const size_t col = cols.index_at(left);
            const size_t skipped = rows.below(col) - top;
            const double* const x_down = own + a.planes * skipped;
            double* const y_down = room.data() + strip * length + a.planes * skipped;
            const bool has_diagonal = rows.turn_of(col) == rows.own;
            (a.planes == 2 ? kernel::add_hermitian : kernel::add_symmetric)(
                {a.data + a.planes * (top + skipped + left * a.stride), a.stride, height - skipped,
                 std::min((block + 1) * cols.block, cols.below(end)) - left, x_down,
                 has_diagonal ? x_down : x + a.planes * (col - first), y_down,
                 has_diagonal ? y_down : y + a.planes * (col - first)});
        }
    };
    // The next call has one row less. Going back and forth, it starts where this one ends.
    kernel::threads_now()(
        strips, machine::symmetric_element_ns * to_double(length * width),
        [&](size_t turn) { add_strip(first % 2 == 0 ? turn : strips - 1 - turn); });
    for (size_t strip = 0; strip < strips; ++strip) {
        for_own_rows([&](size_t at, size_t in, size_t count) {
            kernel::add(1, y + in, 1, &room[strip * length + at], y + in, count);
        });
    }
}

// A callback may throw, and so that waits until the routine has ended.
void RankGrid::enter(size_t doubles, const std::function<void(double*)>& routine) const {
    const memory::Buffer work = context_->array<double>(doubles);
    std::exception_ptr thrown;
    const Parallel parallel = [&](size_t count, double ns, const auto& task) {
        try {
            if (!thrown) {
                progress::tick();
            }
        } catch (...) {
            thrown = std::current_exception();
        }
        const progress::Silence silence;
        threads_of (*context_)(count, ns, task);
    };
    const kernel::BlasThreads threads(parallel);
    context_->ranks().any(false);
    routine(work.data());
    if (thrown) {
        std::rethrow_exception(thrown);
    }
}

GridArray RankGrid::zeros(size_t height, size_t width, size_t planes) const {
    const size_t stride = std::max<size_t>(1, rows.below(height));
    DenseArray own(*context_, stride, cols.below(width) + 1, planes);
    std::fill_n(own.values.data(), own.values.size(), 0.0);
    own.view = own.view.part(0, 0, rows.below(height), cols.below(width));
    double* const data = own.view.data;
    return {std::move(own), {data, planes, stride, {height, width}, {}, {height, width}}};
}

// A row of the upper triangle is the conjugate of a column of the lower.
GridArray RankGrid::lower(const SparseMatrix& a, std::span<const double> scales,
                          size_t planes) const {
    const SparseMatrix here =
        ship_by(*context_, a, a.rows.unspread(), [&](size_t i, size_t block, auto send) {
            if (a.cols.start(a.columns[block] + 1) > a.rows.start(i)) {
                for_turns(cols, a.rows, i, [&](size_t across) {
                    for_turns(rows, a.cols, a.columns[block],
                              [&](size_t down) { send(down + rows.turns * across); });
                });
            }
        });
    GridArray dense = zeros(scales.size(), scales.size(), planes);
    here.for_each_element([&](size_t col, size_t row, Complex value) {
        if (row >= col && rows.turn_of(row) == rows.own && cols.turn_of(col) == cols.own) {
            double* const to = &dense.own.view(rows.below(row), cols.below(col));
            to[planes - 1] = -value.imag() * scales[row] * scales[col];
            to[0] = value.real() * scales[row] * scales[col];
        }
    });
    return dense;
}

SparseMatrix RankGrid::from_lower(GridArray a, const matrix::Partition& blocks,
                                  const std::function<bool(size_t, double)>& keeps) const {
    const kernel::Strided own = a.own.view;
    const auto make = [&]<class Number>(Number /*zero*/) {
        const auto walk = [&](size_t i, auto visit) {
            for (size_t across = cols.below(blocks.start(i));
                 across < cols.below(blocks.start(i + 1)); ++across) {
                const size_t col = cols.index_at(across);
                for (size_t down = rows.below(col); down < own.rows; ++down) {
                    const size_t row = rows.index_at(down);
                    const Complex value(own(down, across),
                                        own.planes == 2 && row != col ? -own(down, across, 1) : 0);
                    if (row == col || keeps(down + across * own.rows, modulus(value))) {
                        visit(col, row, as_number<Number>(value));
                    }
                }
            }
        };
        return assemble<Number>(*context_, blocks.unspread(), blocks, own.rows * own.cols, walk);
    };
    SparseMatrix upper = own.planes == 2 ? make(Complex()) : make(0.0);
    a = {};
    if (blocks.spread()) {
        upper = moved(*context_, upper, blocks);
    }
    return mirror(*context_, upper, {});
}

GridArray RankGrid::scaled(const GridArray& a, size_t columns, size_t planes,
                           const std::function<double(size_t, size_t)>& factor) const {
    GridArray b = zeros(a.all.whole[0], columns, planes);
    const kernel::Strided from = a.own.view;
    const kernel::Strided to = b.own.view;
    context_->for_each(
        to.cols, machine::product_ns * to_double(to.rows * to.cols), [&](size_t across) {
            for (size_t down = 0; down < to.rows; ++down) {
                const double scale = factor(rows.index_at(down), cols.index_at(across));
                for (size_t plane = 0; plane < from.planes; ++plane) {
                    to(down, across, plane) = scale * from(down, across, plane);
                }
            }
        });
    return b;
}

std::vector<double> RankGrid::of_all_columns(std::span<const double> own, size_t n) const {
    std::vector<double> all(n);
    for (size_t across = 0; rows.own == 0 && across < cols.below(n); ++across) {
        all[cols.index_at(across)] = own[across];
    }
    context_->ranks().merge(all);
    return all;
}

} // namespace peano::linalg
