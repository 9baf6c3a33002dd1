// Matrices from what the host hands in.
#include "api/checks.hpp"
#include "api/collective.hpp"
#include "sparse/matrix/assemble.hpp"

namespace peano {
namespace {

using api::context_of;
using api::require_within;
using matrix::Index;
using matrix::Partition;
using matrix::SparseMatrix;

/// Every element of a block that the host gave counts as stored.
void note_zeros(const SparseMatrix& a, size_t i, size_t worker, matrix::ZeroNotes& zeros) {
    const size_t height = a.rows.size(i);
    for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
        const size_t area = a.area(block);
        for (size_t at = 0; at < area; ++at) {
            if (a.block(block)[at] == 0 && a.block(block)[(a.planes - 1) * area + at] == 0) {
                zeros.add(worker, a.rows.start(i) + at % height,
                          a.cols.start(a.columns[block]) + at / height);
            }
        }
    }
}

template <class AnyBlock>
Matrix take_blocks(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                   const std::vector<AnyBlock>& blocks) {
    constexpr size_t planes = planes_of<typename decltype(AnyBlock::values)::value_type>;
    const Partition down(rows);
    const Partition across(cols);
    std::vector<std::vector<const AnyBlock*>> by_row(down.blocks());
    for (const AnyBlock& block : blocks) {
        require_within("block", block.row, block.col, rows.size(), cols.size());
        if (block.values.size() != rows[block.row] * cols[block.col]) {
            throw InputError(fmt::format("the block ({}, {}) is {} x {}, but has {}", block.row,
                                         block.col, rows[block.row], cols[block.col],
                                         count_of(block.values.size(), "value")));
        }
        if (!block.values.empty()) {
            by_row[down.block_at(block.row)].push_back(&block);
        }
    }
    matrix::Context& context = context_of(runtime);
    matrix::PerWorker<matrix::ColumnSet> sets(context);
    SparseMatrix a(context,
                   find_pattern(
                       context, down, across, machine::product_ns * to_double(blocks.size()),
                       [&](size_t i, size_t worker, std::vector<Index>& columns) {
                           matrix::ColumnSet& set = sets.get(worker, cols.size());
                           for (const AnyBlock* block : by_row[i]) {
                               set.insert(across.block_at(block->col));
                           }
                           set.drain(columns);
                       },
                       planes));
    matrix::ZeroNotes zeros(context);
    context.for_rows(down, a.pass_work(), [&](size_t i, size_t worker) {
        std::fill(a.block(a.starts[i]), a.block(a.starts[i + 1]), 0.0);
        for (const AnyBlock* block : by_row[i]) {
            const std::span<double> sum =
                a.span(a.first_from(a.row(i), across.block_at(block->col)));
            for (size_t at = 0; at < block->values.size(); ++at) {
                sum[at] += std::real(block->values[at]);
                if constexpr (planes == 2) {
                    sum[block->values.size() + at] += block->values[at].imag();
                }
            }
        }
        note_zeros(a, i, worker, zeros);
    });
    const std::vector<Index> owners = down.owners();
    return api::handed_in(runtime, std::move(a), zeros.positions(),
                          [&](size_t row) { return !by_row[owners[row]].empty(); });
}

template <class AnyTriplet>
Matrix take_triplets(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                     const std::vector<AnyTriplet>& triplets) {
    const Partition down(rows);
    const Partition across(cols);
    std::vector<matrix::Entry> entries;
    std::vector<matrix::Entry> imaginary;
    entries.reserve(triplets.size());
    std::vector<bool> named(down.length());
    for (const auto& [row, col, value] : triplets) {
        require_within("element", row, col, down.length(), across.length());
        entries.push_back({static_cast<Index>(row), static_cast<Index>(col), std::real(value)});
        if (std::imag(value) != 0) {
            imaginary.push_back(
                {static_cast<Index>(row), static_cast<Index>(col), std::imag(value)});
        }
        named[row] = true;
    }
    matrix::ZeroNotes zeros(context_of(runtime));
    SparseMatrix a = from_entries(context_of(runtime), down, across, entries, &zeros, imaginary);
    return api::handed_in(runtime, std::move(a), zeros.positions(),
                          [&](size_t row) -> bool { return named[row]; });
}

template <class Number>
Matrix take_dense(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                  const std::vector<Number>& values) {
    const Partition down(rows);
    const Partition across(cols);
    if (values.size() != down.length() * across.length()) {
        throw InputError(fmt::format("a dense matrix of {} x {} cannot have {}", down.length(),
                                     across.length(), count_of(values.size(), "value")));
    }
    const auto walk = [&](size_t i, auto visit) {
        for (size_t col = 0; col < across.length(); ++col) {
            for (size_t row = down.start(i); row < down.start(i + 1); ++row) {
                visit(row, col, values[row + col * down.length()]);
            }
        }
    };
    return api::handed_in(runtime,
                          assemble<Number>(context_of(runtime), down, across, values.size(), walk),
                          {}, [](size_t) { return false; });
}

} // namespace

BlockSizes uniform_blocks(size_t length, size_t size) {
    return Partition::uniform(length, size).sizes();
}

Matrix Matrix::from_blocks(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                           const std::vector<Block>& blocks) {
    return api::collective(runtime, {}, [&] { return take_blocks(runtime, rows, cols, blocks); });
}

Matrix Matrix::from_triplets(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                             const std::vector<Triplet>& triplets) {
    return api::collective(runtime, {},
                           [&] { return take_triplets(runtime, rows, cols, triplets); });
}

Matrix Matrix::from_dense(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                          const std::vector<double>& values) {
    return api::collective(runtime, {}, [&] { return take_dense(runtime, rows, cols, values); });
}

Matrix Matrix::from_complex_blocks(const Runtime& runtime, const BlockSizes& rows,
                                   const BlockSizes& cols,
                                   const std::vector<ComplexBlock>& blocks) {
    return api::collective(runtime, {}, [&] { return take_blocks(runtime, rows, cols, blocks); });
}

Matrix Matrix::from_complex_triplets(const Runtime& runtime, const BlockSizes& rows,
                                     const BlockSizes& cols,
                                     const std::vector<ComplexTriplet>& triplets) {
    return api::collective(runtime, {},
                           [&] { return take_triplets(runtime, rows, cols, triplets); });
}

Matrix Matrix::from_complex_dense(const Runtime& runtime, const BlockSizes& rows,
                                  const BlockSizes& cols, const std::vector<Complex>& values) {
    return api::collective(runtime, {}, [&] { return take_dense(runtime, rows, cols, values); });
}

} // namespace peano
