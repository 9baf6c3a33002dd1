#include "sparse/multiply/joining.hpp"

#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/row_builder.hpp"

#include <numeric>

namespace peano::product {
namespace {

/// A block is strongly coupled to another by this share of its strongest coupling.
constexpr double strong_share = 0.03;

/// With fewer blocks in a row, the copies would cost as much as the product.
constexpr size_t least_row_blocks = 24;

/// Joining pays if it adds at most this share of zeros, and at least halves the number of blocks.
constexpr double most_padding = 0.7;

/// For each block row: how far back the nearest block lies that it is strongly coupled to, or 0.
std::vector<size_t> steps_to_partner(Context& context, const SparseMatrix& a) {
    memory::Buffer room;
    const memory::Buffer& norms = block_norms(context, a, room);
    std::vector<size_t> steps(a.rows.blocks());
    context.for_each(a.rows, machine::index_ns * to_double(a.blocks()), [&](size_t i) {
        double strongest = 0;
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            strongest = std::max(strongest, a.columns[block] != i ? norms[block] : 0);
        }
        const size_t reach = std::min(i, tuning::joined_block);
        const Range before = a.row(i, {i - reach, reach});
        for (size_t block = before.begin; block < before.end(); ++block) {
            steps[i] = norms[block] > strong_share * strongest ? i - a.columns[block] : steps[i];
        }
    });
    context.ranks(a.rows).add_up(steps);
    return steps;
}

void copy_block(const double* from, size_t from_stride, size_t height, size_t width, double* to,
                size_t to_stride) {
    for (size_t row = 0; row < height; ++row) {
        for (size_t col = 0; col < width; ++col) {
            to[row + col * to_stride] = from[row + col * from_stride];
        }
    }
}

} // namespace

Joining::Joining(Context& context, const SparseMatrix& square)
    : context_(&context), blocks_(square.rows), firsts_{0} {
    const std::vector<size_t> steps = steps_to_partner(context, square);
    for (Index i = 1; i < blocks_.blocks(); ++i) {
        if (steps[i] == 0 || i - steps[i] < firsts_.back() ||
            blocks_.start(i + 1) - blocks_.start(firsts_.back()) > tuning::joined_block) {
            firsts_.push_back(i);
        }
    }
    firsts_.push_back(static_cast<Index>(blocks_.blocks()));
}

std::optional<Joining> Joining::find(Context& context, const SparseMatrix& a,
                                     const SparseMatrix& b) {
    Ranks& ranks = context.ranks(a.rows);
    const std::array<size_t, 2> blocks{ranks.total(a.blocks()), ranks.total(b.blocks())};
    const SparseMatrix& square =
        a.rows == a.cols && (blocks[0] >= blocks[1] || b.rows != b.cols) ? a : b;
    if (square.rows != square.cols || square.rows.blocks() == 0 ||
        square.rows.kinds().front() >= tuning::tiny_block ||
        blocks[0] < least_row_blocks * a.rows.blocks() ||
        blocks[1] < least_row_blocks * b.rows.blocks()) {
        return std::nullopt;
    }
    Joining joining(context, square);
    const Groups groups = joining.groups_of(square.rows);
    SparseMatrix room;
    const Pattern pattern =
        joining.joined_pattern(aligned(context, square, groups.fine, room), groups, groups);
    std::array counts{square.blocks(), pattern.blocks(), square.elements(), pattern.elements()};
    ranks.add_up(counts);
    return 2 * counts[1] <= counts[0] &&
                   to_double(counts[3]) <= (1 + most_padding) * to_double(counts[2])
               ? std::optional(std::move(joining))
               : std::nullopt;
}

Joining::Groups Joining::groups_of(const Partition& blocks) const {
    Groups groups{blocks, {}, firsts_, std::vector<Index>(blocks.blocks())};
    if (blocks != blocks_) {
        groups.firsts.resize(blocks.blocks() + 1);
        std::iota(groups.firsts.begin(), groups.firsts.end(), 0);
    }
    std::vector<size_t> sizes;
    std::vector<Index> holders;
    std::vector<Index> fine_holders;
    for (Index group = 0; group + 1 < groups.firsts.size(); ++group) {
        const size_t first = groups.firsts[group];
        const size_t end = groups.firsts[group + 1];
        sizes.push_back(blocks.start(end) - blocks.start(first));
        holders.push_back(static_cast<Index>(blocks.holder(first)));
        fine_holders.resize(end, holders.back());
        std::fill_n(&groups.group_of[first], end - first, group);
    }
    groups.coarse = Partition(sizes);
    if (blocks.spread()) {
        groups.coarse = groups.coarse.held_by(std::move(holders), context_->ranks().rank());
        groups.fine = blocks.held_by(std::move(fine_holders), context_->ranks().rank());
    }
    return groups;
}

Pattern Joining::joined_pattern(const Pattern& a, const Groups& rows, const Groups& cols) const {
    matrix::PerWorker<matrix::ColumnSet> sets(*context_);
    const auto find_columns = [&](size_t group, size_t worker, std::vector<Index>& columns) {
        matrix::ColumnSet& set = sets.get(worker, cols.coarse.blocks());
        const size_t end = a.starts[rows.firsts[group + 1]];
        for (size_t block = a.starts[rows.firsts[group]]; block < end; ++block) {
            set.insert(cols.group_of[a.columns[block]]);
        }
        set.drain(columns);
    };
    return find_pattern(*context_, rows.coarse, cols.coarse,
                        machine::index_ns * to_double(a.blocks()), find_columns, a.planes);
}

SparseMatrix Joining::joined(const SparseMatrix& given) const {
    const Groups rows = groups_of(given.rows);
    const Groups cols = groups_of(given.cols);
    SparseMatrix room;
    const SparseMatrix& a = aligned(*context_, given, rows.fine, room);
    SparseMatrix to(*context_, joined_pattern(a, rows, cols));
    context_->for_each(to.rows, a.pass_work(), [&](size_t group) {
        std::fill(to.block(to.starts[group]), to.block(to.starts[group + 1]), 0.0);
        const size_t stride = to.rows.size(group);
        for (size_t i = rows.firsts[group]; i < rows.firsts[group + 1]; ++i) {
            const size_t down = a.rows.start(i) - to.rows.start(group);
            const size_t height = a.rows.size(i);
            for (size_t block = a.starts[i], at = to.starts[group]; block < a.starts[i + 1];
                 ++block) {
                const size_t j = a.columns[block];
                for (; to.columns[at] != cols.group_of[j]; ++at) {
                }
                const size_t across = a.cols.start(j) - to.cols.start(to.columns[at]);
                for (size_t plane = 0; plane < a.planes; ++plane) {
                    copy_block(a.block(block) + plane * a.area(block), height, height,
                               a.cols.size(j),
                               to.block(at) + plane * to.area(at) + down + across * stride, stride);
                }
            }
        }
    });
    return to;
}

SparseMatrix Joining::split(const SparseMatrix& given, const Partition& rows, const Partition& cols,
                            double least, bool upper_only) const {
    const Groups down = groups_of(rows);
    const Groups across = groups_of(cols);
    SparseMatrix room;
    const SparseMatrix& c = aligned(*context_, given, down.coarse, room);
    const auto make_row = [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
        const size_t group = down.group_of[i];
        const size_t stride = c.rows.size(group);
        const size_t height = rows.size(i);
        for (size_t block = c.starts[group]; block < c.starts[group + 1]; ++block) {
            const double* from = c.block(block) + rows.start(i) - c.rows.start(group);
            const size_t end = across.firsts[c.columns[block] + 1];
            for (size_t j = across.firsts[c.columns[block]]; j < end;
                 from += stride * cols.size(j++)) {
                if (!upper_only || j >= i) {
                    const size_t area = height * cols.size(j);
                    double* const to = out.next_block(c.planes * area);
                    for (size_t plane = 0; plane < c.planes; ++plane) {
                        copy_block(from + plane * c.area(block), stride, height, cols.size(j),
                                   to + plane * area, height);
                    }
                    out.keep_from(least, j);
                }
            }
        }
    };
    SparseMatrix fine = build_rows(*context_, down.fine, cols,
                                   {4 * c.pass_work(), c.elements(), c.planes}, make_row);
    return fine.rows.held_like(rows) ? std::move(fine) : moved(*context_, fine, rows);
}

} // namespace peano::product
