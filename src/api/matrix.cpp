#include "api/access.hpp"
#include "api/checks.hpp"
#include "matrix/assemble.hpp"

namespace peano {
namespace {

using api::context_of;
using api::sparse_of;
using matrix::Index;
using matrix::Partition;
using matrix::SparseMatrix;

Matrix checked(const Runtime& runtime, SparseMatrix a) {
    api::require_finite(context_of(runtime), a, "values must be finite");
    return api::wrap(std::move(a));
}

void require_within(std::string_view what, size_t row, size_t col, size_t rows, size_t cols) {
    if (row >= rows || col >= cols) {
        throw InputError(fmt::format(
            "the {0} ({1}, {2}) is outside the matrix of {3} x {4} {0}s; indices count from 0",
            what, row, col, rows, cols));
    }
}

} // namespace

BlockSizes uniform_blocks(size_t length, size_t size) {
    return Partition::uniform(length, size).sizes();
}

Matrix Matrix::from_blocks(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                           const std::vector<Block>& blocks) {
    const Partition down(rows);
    const Partition across(cols);
    std::vector<std::vector<const Block*>> by_row(down.blocks());
    for (const Block& block : blocks) {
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
                   find_pattern(context, down, across, tuning::product_ns * real(blocks.size()),
                                [&](size_t i, size_t worker, std::vector<Index>& columns) {
                                    matrix::ColumnSet& set = sets.get(worker, cols.size());
                                    for (const Block* block : by_row[i]) {
                                        set.insert(across.block_at(block->col));
                                    }
                                    set.drain(columns);
                                }));
    context.for_each(down.blocks(), a.pass_work(), [&](size_t i) {
        std::fill(a.block(a.starts[i]), a.block(a.starts[i + 1]), 0.0);
        for (const Block* block : by_row[i]) {
            const std::span<double> sum =
                a.span(a.first_from(a.row(i), across.block_at(block->col)));
            std::ranges::transform(sum, block->values, sum.begin(), std::plus{});
        }
    });
    return checked(runtime, std::move(a));
}

Matrix Matrix::from_triplets(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                             const std::vector<Triplet>& triplets) {
    const Partition down(rows);
    const Partition across(cols);
    std::vector<matrix::Entry> entries;
    entries.reserve(triplets.size());
    for (const auto& [row, col, value] : triplets) {
        require_within("element", row, col, down.length(), across.length());
        entries.push_back({static_cast<Index>(row), static_cast<Index>(col), value});
    }
    return checked(runtime, from_entries(context_of(runtime), down, across, entries));
}

Matrix Matrix::from_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                        const Csr& csr) {
    const Partition down(rows);
    const Partition across(cols);
    if (csr.starts.size() != down.length() + 1 || csr.starts.front() != 0 ||
        !std::ranges::is_sorted(csr.starts) || csr.starts.back() != csr.cols.size() ||
        csr.values.size() != csr.cols.size()) {
        throw InputError(fmt::format("CSR for {} needs {} starts that rise from 0 to the number of "
                                     "values, and a column for each value",
                                     count_of(down.length(), "row"), down.length() + 1));
    }
    const auto walk = [&](size_t i, auto visit) {
        for (size_t row = down.start(i); row < down.start(i + 1); ++row) {
            for (size_t at = csr.starts[row]; at < csr.starts[row + 1]; ++at) {
                visit(row, csr.cols[at], csr.values[at]);
            }
        }
    };
    for (size_t i = 0; i < down.blocks(); ++i) {
        walk(i, [&](size_t row, size_t col, double) {
            require_within("element", row, col, down.length(), across.length());
        });
    }
    return checked(runtime, assemble(context_of(runtime), down, across, csr.values.size(), walk));
}

Matrix Matrix::from_dense(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                          const std::vector<double>& values) {
    const Partition down(rows);
    const Partition across(cols);
    if (values.size() != down.length() * across.length()) {
        throw InputError(fmt::format("a dense matrix of {} x {} cannot have {}", down.length(),
                                     across.length(), count_of(values.size(), "value")));
    }
    return checked(
        runtime,
        assemble(context_of(runtime), down, across, values.size(), [&](size_t i, auto visit) {
            for (size_t col = 0; col < across.length(); ++col) {
                for (size_t row = down.start(i); row < down.start(i + 1); ++row) {
                    visit(row, col, values[row + col * down.length()]);
                }
            }
        }));
}

std::vector<Block> Matrix::to_blocks() const {
    const SparseMatrix& a = sparse_of(*this);
    std::vector<Block> blocks;
    blocks.reserve(a.blocks());
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            blocks.push_back({a.rows.place_of(i),
                              a.cols.place_of(a.columns[block]),
                              {a.block(block), a.block(block + 1)}});
        }
    }
    return blocks;
}

std::vector<Triplet> Matrix::to_triplets() const {
    std::vector<Triplet> triplets;
    triplets.reserve(sparse_of(*this).nonzeros());
    sparse_of(*this).for_each_element([&](size_t row, size_t col, double value) {
        triplets.push_back({row, col, value});
    });
    return triplets;
}

Csr Matrix::to_csr() const {
    Csr csr;
    csr.cols.reserve(sparse_of(*this).nonzeros());
    csr.values.reserve(csr.cols.capacity());
    sparse_of(*this).for_each_element([&](size_t row, size_t col, double value) {
        csr.starts.resize(row + 1, csr.cols.size());
        csr.cols.push_back(col);
        csr.values.push_back(value);
    });
    csr.starts.resize(rows() + 1, csr.cols.size());
    return csr;
}

std::vector<double> Matrix::to_dense() const {
    const size_t height = rows();
    std::vector<double> values;
    if (height * cols() > values.max_size()) {
        throw std::bad_alloc();
    }
    values.resize(height * cols());
    sparse_of(*this).for_each_element(
        [&](size_t row, size_t col, double value) { values[row + col * height] = value; });
    return values;
}

size_t Matrix::rows() const {
    return sparse_of(*this).rows.length();
}

size_t Matrix::cols() const {
    return sparse_of(*this).cols.length();
}

BlockSizes Matrix::row_blocks() const {
    return sparse_of(*this).rows.sizes();
}

BlockSizes Matrix::col_blocks() const {
    return sparse_of(*this).cols.sizes();
}

size_t Matrix::stored_blocks() const {
    return sparse_of(*this).blocks();
}

size_t Matrix::stored_elements() const {
    return sparse_of(*this).elements();
}

} // namespace peano
