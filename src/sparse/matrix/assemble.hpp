// Making a block-sparse matrix from its elements.
#pragma once

#include "core/base/tuning.hpp"
#include "sparse/matrix/entries.hpp"
#include "sparse/matrix/positions.hpp"

namespace peano::matrix {

/// `walk(i, visit)` calls `visit(row, col, value)` for the elements of block row `i`, of which
/// there are about `count` in all. It is called several times, and from several threads. Repeats
/// are summed in the order given, and zeros make no block. `zeros`, if given, gets each entry that
/// is 0 or whose repeats cancel. The values are doubles, or else `Number` is Complex.
template <class Number = double, class Walk>
SparseMatrix assemble(Context& context, const Partition& rows, const Partition& cols, size_t count,
                      Walk walk, ZeroNotes* zeros = nullptr) {
    const double work = machine::product_ns * to_double(count + rows.blocks());
    const std::vector<Index> owners = cols.owners();
    PerWorker<ColumnSet> sets(context);
    SparseMatrix matrix(context, find_pattern(
                                     context, rows, cols, work,
                                     [&](size_t i, size_t worker, auto& columns) {
                                         ColumnSet& set = sets.get(worker, cols.blocks());
                                         size_t last = absent;
                                         walk(i, [&](size_t /*row*/, size_t col, Number value) {
                                             if (value != 0.0 && owners[col] != last) {
                                                 last = owners[col];
                                                 set.insert(last);
                                             }
                                         });
                                         set.drain(columns);
                                     },
                                     planes_of<Number>));

    PerWorker<std::vector<double*>> tables(context);
    context.for_rows(rows, work + matrix.pass_work(), [&](size_t i, size_t worker) {
        std::vector<double*>& block_at = tables.get(worker, cols.blocks());
        std::fill(matrix.block(matrix.starts[i]), matrix.block(matrix.starts[i + 1]), 0.0);
        for (size_t block = matrix.starts[i]; block < matrix.starts[i + 1]; ++block) {
            block_at[matrix.columns[block]] = matrix.block(block);
        }
        const size_t top = rows.start(i);
        const size_t height = rows.size(i);
        // Returns the sum so far.
        const auto add = [&](size_t row, size_t col, Number value) -> Number {
            const size_t j = owners[col];
            double* const first = block_at[j] + (row - top + (col - cols.start(j)) * height);
            if constexpr (planes_of<Number> == 2) {
                return {first[0] += value.real(), first[height * cols.size(j)] += value.imag()};
            } else {
                return *first += value;
            }
        };
        bool has_zeros = false;
        walk(i, [&](size_t row, size_t col, Number value) {
            if (value == 0.0 || add(row, col, value) == 0.0) [[unlikely]] {
                has_zeros = true;
            }
        });
        // They get a walk of their own, so that the usual one stays tight.
        if (has_zeros && zeros != nullptr) {
            walk(i, [&](size_t row, size_t col, Number value) {
                if (value == 0.0 || add(row, col, 0) == 0.0) {
                    zeros->add(worker, row, col);
                }
            });
        }
    });
    return matrix;
}

/// The entries must lie within the partitions. The result is complex if there are `imaginary`
/// parts, and `zeros` may then get elements whose real part alone is 0.
SparseMatrix from_entries(Context& context, const Partition& rows, const Partition& cols,
                          std::span<const Entry> entries, ZeroNotes* zeros = nullptr,
                          std::span<const Entry> imaginary = {});

} // namespace peano::matrix
