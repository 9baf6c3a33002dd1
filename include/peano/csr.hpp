// Compressed sparse rows in the caller's own arrays, for which no copy is made on the way.
#pragma once

#include "peano/matrix.hpp"

#include <cstdint>
#include <variant>

namespace peano {

template <class Integer>
struct CsrIndices {
    const Integer* starts = nullptr; ///< One more than there are rows.
    const Integer* cols = nullptr;
};

/// Indices count from 0. Within a row they may come in any order, and repeats are summed.
struct CsrView {
    std::size_t rows = 0;
    std::size_t cols = 0;
    std::size_t entries = 0;
    std::variant<CsrIndices<std::int32_t>, CsrIndices<std::int64_t>> indices;
    const double* values = nullptr;
    const std::complex<double>* complex_values = nullptr; ///< In place of the real ones.
};

struct ProductBlocks {
    BlockSizes rows, inner, cols;
};

/// Good blocks for A B, from the two patterns.
PEANO_API ProductBlocks choose_blocks(const Runtime& runtime, const CsrView& a, const CsrView& b);

/// Whether entries that are 0 belong to the pattern of a matrix.
enum class Zeros { left_out, stored };

PEANO_API Matrix from_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                          const CsrView& csr, Zeros zeros = Zeros::stored);

/// The entries that `to_csr` needs room for. Without the zeros, that is `a.stored_elements()`.
PEANO_API std::size_t csr_room(const Matrix& a, Zeros zeros = Zeros::left_out);

/// Writes A with ascending columns, and returns the number of entries. The indices are
/// std::int32_t or std::int64_t. The values are std::complex<double>, or double for a real A.
template <class Integer, class Number>
PEANO_API std::size_t to_csr(const Runtime& runtime, const Matrix& a, Integer* starts,
                             Integer* cols, Number* values, Zeros zeros = Zeros::left_out);

} // namespace peano
