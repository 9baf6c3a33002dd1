// What a matrix tells about itself, and gives back.
#include "api/access.hpp"
#include "api/checks.hpp"
#include "core/base/floating_point.hpp"

namespace peano {

using api::rows_here;
using matrix::SparseMatrix;

namespace {

template <class Number>
const SparseMatrix& rows_as(const Matrix& a) {
    if constexpr (planes_of<Number> == 1) {
        api::require_real(rows_here(a));
    }
    return rows_here(a);
}

template <class Number>
std::vector<BasicBlock<Number>> blocks_of(const Matrix& given) {
    const SparseMatrix& a = rows_as<Number>(given);
    std::vector<BasicBlock<Number>> blocks;
    blocks.reserve(a.blocks());
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            const size_t area = a.area(block);
            std::vector<Number> values(a.block(block), a.block(block) + area);
            for (size_t at = 0; a.is_complex() && at < area; ++at) {
                values[at] = matrix::number_at<Number>(a.block(block) + at, area);
            }
            blocks.push_back(
                {a.rows.place_of(i), a.cols.place_of(a.columns[block]), std::move(values)});
        }
    }
    return blocks;
}

template <class Number>
std::vector<BasicTriplet<Number>> triplets_of(const Matrix& given) {
    const OwnFloatingPoint environment;
    const SparseMatrix& a = rows_as<Number>(given);
    std::vector<BasicTriplet<Number>> triplets;
    triplets.reserve(a.nonzeros());
    a.for_each_element([&](size_t row, size_t col, Complex value) {
        triplets.push_back({row, col, as_number<Number>(value)});
    });
    return triplets;
}

template <class Number>
void write_dense(const Matrix& given, Number* values) {
    const OwnFloatingPoint environment;
    const SparseMatrix& a = rows_as<Number>(given);
    std::fill_n(values, given.rows() * given.cols(), 0);
    // By the columns of each block, since along a row every element is in another cache line.
    a.with_number([&]<class Stored>(Stored) {
        for (size_t i = 0; i < a.rows.blocks(); ++i) {
            const size_t height = a.rows.size(i);
            for (size_t index = a.starts[i]; index < a.starts[i + 1]; ++index) {
                const size_t j = a.columns[index];
                const size_t area = a.area(index);
                const double* from = a.block(index);
                for (size_t col = a.cols.start(j); col < a.cols.start(j + 1); ++col) {
                    for (Number& value :
                         std::span(values + a.rows.start(i) + col * a.rows.length(), height)) {
                        value = as_number<Number>(matrix::number_at<Stored>(from++, area));
                    }
                }
            }
        }
    });
}

template <class Number>
std::vector<Number> dense_of(const Matrix& given) {
    const size_t height = rows_as<Number>(given).rows.length();
    std::vector<Number> values;
    if (height * given.cols() > values.max_size()) {
        throw std::bad_alloc();
    }
    values.resize(height * given.cols());
    write_dense(given, values.data());
    return values;
}

} // namespace

std::vector<Block> Matrix::to_blocks() const {
    return blocks_of<double>(*this);
}

std::vector<ComplexBlock> Matrix::to_complex_blocks() const {
    return blocks_of<Complex>(*this);
}

std::vector<Triplet> Matrix::to_triplets() const {
    return triplets_of<double>(*this);
}

std::vector<ComplexTriplet> Matrix::to_complex_triplets() const {
    return triplets_of<Complex>(*this);
}

std::vector<double> Matrix::to_dense() const {
    return dense_of<double>(*this);
}

std::vector<Complex> Matrix::to_complex_dense() const {
    return dense_of<Complex>(*this);
}

void Matrix::copy_to(double* values) const {
    write_dense(*this, values);
}

void Matrix::copy_to(Complex* values) const {
    write_dense(*this, values);
}

bool Matrix::is_complex() const {
    return rows_here(*this).is_complex();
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
    return rows_here(*this).elements() / rows_here(*this).planes;
}

size_t Matrix::nonzeros() const {
    const OwnFloatingPoint environment;
    return rows_here(*this).nonzeros();
}

} // namespace peano
