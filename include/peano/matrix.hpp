#pragma once

#include "peano/runtime.hpp"

#include <complex>
#include <vector>

namespace peano {

namespace detail {
struct MatrixState;
} // namespace detail

/// The size of each block along one dimension. Their sum is the dimension's length. A size may be
/// 0.
using BlockSizes = std::vector<std::size_t>;

/// Blocks of `size`, and a smaller last one if it does not divide `length`.
PEANO_API BlockSizes uniform_blocks(std::size_t length, std::size_t size);

/// A block, by its block row and block column. Its values are in column-major order.
template <class Number>
struct BasicBlock {
    std::size_t row = 0;
    std::size_t col = 0;
    std::vector<Number> values;
};

template <class Number>
struct BasicTriplet {
    std::size_t row = 0;
    std::size_t col = 0;
    Number value = 0;
};

/// Compressed sparse rows. `starts` has one more entry than there are rows.
template <class Number>
struct BasicCsr {
    std::vector<std::size_t> starts;
    std::vector<std::size_t> cols;
    std::vector<Number> values;
};

using Block = BasicBlock<double>;
using Triplet = BasicTriplet<double>;
using Csr = BasicCsr<double>;
using ComplexBlock = BasicBlock<std::complex<double>>;
using ComplexTriplet = BasicTriplet<std::complex<double>>;
using ComplexCsr = BasicCsr<std::complex<double>>;

/// A block-sparse matrix, real or complex. Its values never change: operations make new matrices.
/// So a copy is cheap, and threads may share one. Indices count from 0.
///
/// Its pattern is the elements that it was given, zeros included: the triplets, the entries of CSR,
/// or all elements of each block. That of dense values is their nonzeros. The pattern matters only
/// to `DensityOptions::input_pattern` and to `write_matrix`.
class PEANO_API Matrix {
public:
    /// 0 x 0.
    Matrix() = default;

    /// Input may come in any order, and what is given twice is summed. Values must be finite.
    /// Except in `from_blocks`, a block is stored only if it has an element that is not 0.
    static Matrix from_blocks(const Runtime& runtime, const BlockSizes& rows,
                              const BlockSizes& cols, const std::vector<Block>& blocks);
    static Matrix from_triplets(const Runtime& runtime, const BlockSizes& rows,
                                const BlockSizes& cols, const std::vector<Triplet>& triplets);
    static Matrix from_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                           const Csr& csr);
    /// `values` is in column-major order.
    static Matrix from_dense(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                             const std::vector<double>& values);

    /// If all the imaginary parts are 0, these make a real matrix.
    static Matrix from_complex_blocks(const Runtime& runtime, const BlockSizes& rows,
                                      const BlockSizes& cols,
                                      const std::vector<ComplexBlock>& blocks);
    static Matrix from_complex_triplets(const Runtime& runtime, const BlockSizes& rows,
                                        const BlockSizes& cols,
                                        const std::vector<ComplexTriplet>& triplets);
    static Matrix from_complex_csr(const Runtime& runtime, const BlockSizes& rows,
                                   const BlockSizes& cols, const ComplexCsr& csr);
    static Matrix from_complex_dense(const Runtime& runtime, const BlockSizes& rows,
                                     const BlockSizes& cols,
                                     const std::vector<std::complex<double>>& values);

    /// Sorted by row, then column. Triplets and CSR leave out zeros. For a complex matrix these are
    /// an InputError.
    [[nodiscard]] std::vector<Block> to_blocks() const;
    [[nodiscard]] std::vector<Triplet> to_triplets() const;
    [[nodiscard]] Csr to_csr() const;
    [[nodiscard]] std::vector<double> to_dense() const;

    /// These take a real matrix too.
    [[nodiscard]] std::vector<ComplexBlock> to_complex_blocks() const;
    [[nodiscard]] std::vector<ComplexTriplet> to_complex_triplets() const;
    [[nodiscard]] ComplexCsr to_complex_csr() const;
    [[nodiscard]] std::vector<std::complex<double>> to_complex_dense() const;

    /// As `to_dense` and `to_complex_dense`, into the caller's array of rows() x cols() values.
    void copy_to(double* values) const;
    void copy_to(std::complex<double>* values) const;

    [[nodiscard]] bool is_complex() const;
    [[nodiscard]] std::size_t rows() const;
    [[nodiscard]] std::size_t cols() const;
    [[nodiscard]] BlockSizes row_blocks() const;
    [[nodiscard]] BlockSizes col_blocks() const;
    [[nodiscard]] std::size_t stored_blocks() const;
    /// The zeros inside stored blocks included.
    [[nodiscard]] std::size_t stored_elements() const;
    [[nodiscard]] std::size_t nonzeros() const;

private:
    friend detail::Access;
    std::shared_ptr<const detail::MatrixState> state_;
};

} // namespace peano
