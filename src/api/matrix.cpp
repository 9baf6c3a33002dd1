// What a matrix tells about itself, and gives back.
#include "api/access.hpp"
#include "core/base/floating_point.hpp"

namespace peano {

using api::rows_here;
using matrix::SparseMatrix;

std::vector<Block> Matrix::to_blocks() const {
    const SparseMatrix& a = rows_here(*this);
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
    const OwnFloatingPoint environment;
    std::vector<Triplet> triplets;
    triplets.reserve(rows_here(*this).nonzeros());
    rows_here(*this).for_each_element([&](size_t row, size_t col, double value) {
        triplets.push_back({row, col, value});
    });
    return triplets;
}

std::vector<double> Matrix::to_dense() const {
    const OwnFloatingPoint environment;
    const size_t height = rows();
    std::vector<double> values;
    if (height * cols() > values.max_size()) {
        throw std::bad_alloc();
    }
    values.resize(height * cols());
    rows_here(*this).for_each_element(
        [&](size_t row, size_t col, double value) { values[row + col * height] = value; });
    return values;
}

size_t Matrix::rows() const {
    return rows_here(*this).rows.length();
}

size_t Matrix::cols() const {
    return rows_here(*this).cols.length();
}

BlockSizes Matrix::row_blocks() const {
    return rows_here(*this).rows.sizes();
}

BlockSizes Matrix::col_blocks() const {
    return rows_here(*this).cols.sizes();
}

size_t Matrix::stored_blocks() const {
    return rows_here(*this).blocks();
}

size_t Matrix::stored_elements() const {
    return rows_here(*this).elements();
}

} // namespace peano
