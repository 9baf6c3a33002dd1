// Several matrices as one, along its diagonal. Each block row stays on its rank.
#include "linalg/input.hpp"

namespace peano::linalg {
namespace {

using matrix::Index;
using matrix::Partition;

/// Of the rows or the columns of the parts.
Partition end_to_end(std::span<const Input* const> parts, Partition matrix::Pattern::*side) {
    std::vector<size_t> sizes;
    std::vector<Index> holders;
    for (const Input* part : parts) {
        const Partition& blocks = part->matrix().*side;
        for (size_t block = 0; block < blocks.blocks(); ++block) {
            sizes.push_back(blocks.size(block));
            holders.push_back(static_cast<Index>(blocks.holder(block)));
        }
    }
    const Partition all(sizes);
    return (parts[0]->matrix().*side).spread()
               ? all.held_by(std::move(holders), parts[0]->context().ranks().rank())
               : all;
}

/// A block row of another matrix, and what is added to its columns.
struct MovedRow {
    const matrix::SparseMatrix* from;
    size_t row;
    std::int64_t shift;
};

matrix::SparseMatrix from_rows(matrix::Context& context, const Partition& rows,
                               const Partition& cols, size_t planes, double work,
                               const std::function<MovedRow(size_t)>& source) {
    const auto find = [&](size_t i, size_t /*worker*/, std::vector<Index>& columns) {
        const auto [from, row, shift] = source(i);
        for (size_t block = from->starts[row]; block < from->starts[row + 1]; ++block) {
            columns.push_back(static_cast<Index>(from->columns[block] + shift));
        }
    };
    matrix::SparseMatrix a(context, find_pattern(context, rows, cols, work, find, planes));
    context.for_each(rows, work, [&](size_t i) {
        const auto [from, row, shift] = source(i);
        for (size_t at = a.starts[i], old = from->starts[row]; at < a.starts[i + 1]; ++at, ++old) {
            const size_t common = std::min(a.elements(at), from->elements(old));
            std::fill(std::copy_n(from->block(old), common, a.block(at)), a.block(at + 1), 0.0);
        }
    });
    return a;
}

} // namespace

Input Input::direct_sum(std::span<const Input* const> parts, std::span<const double> copies) {
    std::vector<MovedRow> sources;
    std::vector<double> multiplicities;
    ordering::Stops stops;
    std::int64_t left = 0;
    size_t planes = 1;
    double work = 0;
    for (size_t at = 0; at < parts.size(); ++at) {
        const matrix::SparseMatrix& part = parts[at]->matrix();
        for (size_t i = 0; i < part.rows.blocks(); ++i) {
            sources.push_back({&part, i, left});
        }
        for (size_t k = 0; parts[at]->stops && k < parts[at]->stops->size(); ++k) {
            const ordering::Stop& stop = (*parts[at]->stops)[k];
            stops.push_back({static_cast<Index>(at),
                             static_cast<Index>(multiplicities.size() + stop.row), stop.key});
        }
        left += static_cast<std::int64_t>(part.cols.blocks());
        planes = std::max(planes, part.planes);
        work += part.pass_work();
        multiplicities.insert(multiplicities.end(), part.rows.length(),
                              copies.empty() ? 1 : copies[at]);
    }
    Input sum(parts[0]->context(), parts[0]->name().substr(0, 1));
    sum.mended_ = from_rows(sum.context(), end_to_end(parts, &matrix::Pattern::rows),
                            end_to_end(parts, &matrix::Pattern::cols), planes, work,
                            [&](size_t i) { return sources[i]; });
    if (parts[0]->stops) {
        sum.stops = std::make_shared<const ordering::Stops>(std::move(stops));
    }
    if (std::ranges::max(multiplicities) != 1) {
        sum.multiplicities_ =
            std::make_shared<const std::vector<double>>(std::move(multiplicities));
    }
    return sum;
}

std::vector<Output> Input::split(const Output& sum, std::span<const Input* const> parts) {
    std::vector<Output> pieces;
    size_t first = 0;
    for (const Input* part : parts) {
        const Partition& rows = part->matrix().rows;
        const auto source = [&](size_t i) {
            return MovedRow{&sum.matrix, first + i, -static_cast<std::int64_t>(first)};
        };
        pieces.push_back({from_rows(part->context(), rows, rows, sum.matrix.planes,
                                    sum.matrix.pass_work() / to_double(parts.size()), source)});
        first += rows.blocks();
    }
    return pieces;
}

} // namespace peano::linalg
