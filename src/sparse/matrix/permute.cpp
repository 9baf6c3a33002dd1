#include "sparse/matrix/permute.hpp"

#include "core/base/tuning.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/matrix/shipping.hpp"

#include <cmath>
#include <numeric>

namespace peano::matrix {
namespace {

struct Place {
    Index block, within;
};

/// Gathers the elements of one block row, in any order.
class Gatherer {
public:
    Gatherer(const Partition& blocks, const std::vector<Place>& places, Rearrangement how,
             size_t planes)
        : blocks_(blocks), planes_(planes), places_(places.data()), how_(how),
          offsets_(blocks.blocks(), absent), set_(blocks.blocks()) {}

    /// A row of this height, which meets the diagonal in this column.
    void start(size_t height, size_t diagonal) {
        height_ = height;
        first_column_ = how_.to_upper ? diagonal : 0;
    }

    /// Into `row` of the block row: `count` values, `step` apart, from the old column `col` on.
    /// They lie in planes of this `area`, and their imaginary parts are multiplied by `sign`.
    void add(size_t row, size_t col, size_t count, const double* value, size_t step, size_t area,
             double sign) {
        const std::span places(places_ + col, count);
        planes_ == 2 ? add<Complex>(row, places, value, step, area, sign)
                     : add<double>(row, places, value, step, area, sign);
    }

    void finish(RowBuffer& out) {
        set_.drain(columns_);
        for (const Index j : columns_) {
            const size_t elements = planes_ * height_ * blocks_.size(j);
            double* const block = &values_[std::exchange(offsets_[j], absent)];
            std::copy_n(block, elements, out.next_block(elements));
            out.keep_from(0, j);
        }
        std::fill_n(values_.begin(), std::exchange(used_, 0), 0.0);
        columns_.clear();
    }

private:
    template <class Number>
    void add(size_t row, std::span<const Place> places, const double* value, size_t step,
             size_t area, [[maybe_unused]] double sign) {
        for (const Place place : places) {
            if (place.block >= first_column_ &&
                !(modulus(number_at<Number>(value, area)) <= how_.negligible)) {
                if (offsets_[place.block] == absent) {
                    open(place.block);
                }
                double* const to = &values_[offsets_[place.block] + row + place.within * height_];
                *to = *value;
                if constexpr (planes_of<Number> == 2) {
                    to[height_ * blocks_.size(place.block)] = sign * value[area];
                }
            }
            value += step;
        }
    }

    void open(size_t j) {
        set_.insert(j);
        offsets_[j] = std::exchange(used_, used_ + planes_ * height_ * blocks_.size(j));
        if (used_ > values_.size()) {
            values_.resize(2 * used_);
        }
    }

    Partition blocks_;
    size_t planes_;
    const Place* places_;
    Rearrangement how_;
    size_t height_ = 0;
    size_t first_column_ = 0;
    std::vector<size_t> offsets_; // by column, in the values
    std::vector<double> values_;  // 0 beyond those used
    size_t used_ = 0;
    ColumnSet set_;
    std::vector<Index> columns_;
};

/// Of the Hermitian matrix, with its diagonal blocks counted twice.
size_t elements_in_held_rows(const SparseMatrix& upper) {
    size_t elements = 0;
    for (size_t i = 0; i < upper.rows.blocks(); ++i) {
        for (size_t block = upper.starts[i]; block < upper.starts[i + 1]; ++block) {
            elements += upper.rows.holds(i) ? upper.elements(block) : 0;
            elements += upper.rows.holds(upper.columns[block]) ? upper.elements(block) : 0;
        }
    }
    return elements;
}

/// The parts of these `rows` that come from the rows held here.
SparseMatrix gathered(Context& context, const SparseMatrix& a, std::span<const size_t> order,
                      const Partition& rows, const Partition& blocks, Rearrangement how) {
    std::vector<Place> places(order.size());
    for (size_t j = 0; j < blocks.blocks(); ++j) {
        for (size_t within = 0; within < blocks.size(j); ++within) {
            places[order[blocks.start(j) + within]] = {static_cast<Index>(j),
                                                       static_cast<Index>(within)};
        }
    }
    const std::vector<Index> owners = a.rows.owners();
    const auto lower = how.from_upper ? transposed(context, a) : TransposedPattern{};
    const auto gather = [&](size_t old_row, size_t row, Gatherer& gatherer) {
        const size_t i = owners[old_row];
        if (!a.rows.holds(i)) {
            return;
        }
        const size_t within = old_row - a.rows.start(i);
        const Range mirrored = how.from_upper ? lower.pattern.row(i, {0, i}) : Range{};
        for (size_t at = mirrored.begin; at < mirrored.end(); ++at) {
            const size_t j = lower.pattern.columns[at];
            gatherer.add(row, a.cols.start(j), a.cols.size(j),
                         a.block(lower.sources[at]) + within * a.cols.size(j), 1,
                         a.area(lower.sources[at]), -1);
        }
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            const size_t j = a.columns[block];
            gatherer.add(row, a.cols.start(j), a.cols.size(j), a.block(block) + within,
                         a.rows.size(i), a.area(block), 1);
        }
    };
    const size_t elements = how.from_upper ? elements_in_held_rows(a) : a.elements();
    PerWorker<Gatherer> gatherers(context);
    return build_rows(
        context, rows, blocks,
        {4 * machine::element_ns * to_double(elements), elements + elements / 4, a.planes},
        [&](size_t i, size_t worker, RowBuffer& out) {
            Gatherer& gatherer = gatherers.get(worker, blocks, places, how, a.planes);
            gatherer.start(rows.size(i), i);
            for (size_t row = 0; row < rows.size(i); ++row) {
                gather(order[rows.start(i) + row], row, gatherer);
            }
            gatherer.finish(out);
        });
}

} // namespace

// A new block whose rows are on several ranks is the sum of their parts.
SparseMatrix permuted(Context& context, const SparseMatrix& a, std::span<const size_t> order,
                      const Partition& blocks, Rearrangement how) {
    if (!a.rows.spread()) {
        return gathered(context, a, order, blocks, blocks, how);
    }
    const std::vector<Index> owners = a.rows.owners();
    const auto self = static_cast<Index>(context.ranks().rank());
    std::vector<Index> makers(blocks.blocks(), self + 1);
    bool in_place = true;
    for (size_t i = 0; i < blocks.blocks(); ++i) {
        for (const size_t row : order.subspan(blocks.start(i), blocks.size(i))) {
            in_place = in_place && a.rows.holder(owners[row]) == blocks.holder(i);
            makers[i] = a.rows.holds(owners[row]) ? self : makers[i];
        }
    }
    SparseMatrix parts;
    parts = gathered(context, how.from_upper ? with_columns(context, a, parts) : a, order,
                     blocks.held_by(std::move(makers), self), blocks, how);
    parts.rows = blocks;
    return in_place ? std::move(parts) : moved(context, parts, blocks);
}

SparseMatrix regrouped(Context& context, const SparseMatrix& a, const Partition& blocks,
                       Rearrangement how) {
    std::vector<size_t> order(a.rows.length());
    std::iota(order.begin(), order.end(), 0);
    return permuted(context, a, order, blocks, how);
}

} // namespace peano::matrix
