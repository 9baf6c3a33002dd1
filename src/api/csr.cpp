#include "peano/csr.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "core/base/floating_point.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/blocking.hpp"

#include <limits>
#include <numeric>
#include <utility>

namespace peano {
namespace {

void require_sound(matrix::Context& context, const CsrView& csr) {
    if (std::max(csr.rows, csr.cols) > matrix::longest_dimension) {
        throw InputError(fmt::format("a matrix of {} x {} is past the limit of {} rows and columns",
                                     csr.rows, csr.cols, matrix::longest_dimension));
    }
    const auto check = [&](auto indices) {
        if (indices.starts == nullptr || indices.starts[0] != 0 ||
            !std::is_sorted(indices.starts, indices.starts + csr.rows + 1) ||
            static_cast<size_t>(indices.starts[csr.rows]) != csr.entries) {
            throw InputError("the starts of the rows must rise from 0 to the number of entries");
        }
        std::atomic<bool> overshoots = false;
        const auto look_at = [&](matrix::Range range, size_t /*worker*/) {
            std::make_unsigned_t<std::remove_cvref_t<decltype(*indices.cols)>> last = 0;
            for (const auto col : std::span(indices.cols + range.begin, range.size)) {
                last = std::max(last, static_cast<decltype(last)>(col));
            }
            if (last >= csr.cols) {
                overshoots = true;
            }
        };
        context.for_ranges(csr.entries, machine::element_ns * to_double(csr.entries), look_at);
        if (overshoots) {
            const auto* outside =
                std::find_if(indices.cols, indices.cols + csr.entries, [&](auto col) {
                    return std::cmp_less(col, 0) || std::cmp_greater_equal(col, csr.cols);
                });
            const auto* next_row =
                std::upper_bound(indices.starts, indices.starts + csr.rows, outside - indices.cols);
            throw InputError(fmt::format("the element ({}, {}) is outside the matrix of {} x {} "
                                         "elements; indices count from 0",
                                         next_row - indices.starts - 1, *outside, csr.rows,
                                         csr.cols));
        }
    };
    std::visit(check, csr.indices);
}

/// In blocks of 1 x 1, the matrix is in compressed rows already. This takes one thread.
template <class Integer>
size_t write_numbers(const matrix::SparseMatrix& a, Integer* starts, Integer* cols,
                     double* values) {
    size_t used = 0;
    for (size_t row = 0; row < a.rows.length(); ++row) {
        for (size_t at = a.starts[row], end = a.starts[row + 1]; at < end; ++at) {
            cols[used] = static_cast<Integer>(a.columns[at]);
            values[used] = a.values[at];
            used += values[used] != 0 ? 1U : 0U;
        }
        starts[row + 1] = static_cast<Integer>(used);
    }
    return used;
}

/// Writes block row `i` from entry `used` on, and returns the entry after its last.
template <class Integer, class Number>
size_t write_block_row(const matrix::SparseMatrix& a, const matrix::Positions& zeros, size_t i,
                       size_t used, Integer* starts, Integer* cols, Number* values) {
    for (size_t within = 0; within < a.rows.size(i); ++within) {
        for_each_stored_in_row(a, zeros, i, within, [&](size_t col, Complex value) {
            cols[used] = static_cast<Integer>(col);
            values[used++] = as_number<Number>(value);
        });
        starts[a.rows.start(i) + within + 1] = static_cast<Integer>(used);
    }
    return used;
}

/// The rows have been checked.
template <class Integer, class Number>
Matrix read_rows(const Runtime& runtime, const matrix::Partition& down,
                 const matrix::Partition& across, CsrIndices<Integer> indices,
                 std::span<const Number> values, Zeros wanted) {
    const auto walk = [&](size_t i, auto visit) {
        for (size_t row = down.start(i); row < down.start(i + 1); ++row) {
            const auto end = static_cast<size_t>(indices.starts[row + 1]);
            for (auto at = static_cast<size_t>(indices.starts[row]); at < end; ++at) {
                visit(row, static_cast<size_t>(indices.cols[at]), values[at]);
            }
        }
    };
    matrix::Context& context = api::context_of(runtime);
    matrix::ZeroNotes zeros(context);
    matrix::SparseMatrix a = assemble<Number>(context, down, across, values.size(), walk,
                                              wanted == Zeros::stored ? &zeros : nullptr);
    return api::handed_in(runtime, std::move(a), zeros.positions(), [&](size_t row) {
        return indices.starts[row] != indices.starts[row + 1];
    });
}

template <class Number>
Matrix take_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                const BasicCsr<Number>& csr) {
    return api::collective(runtime, {}, [&] {
        const size_t height = matrix::Partition(rows).length();
        if (csr.starts.size() != height + 1 || csr.values.size() != csr.cols.size()) {
            throw InputError(fmt::format("CSR for {} needs {} starts, and a column for each value",
                                         count_of(height, "row"), height + 1));
        }
        // An integer may be read as the signed type of its width.
        static_assert(std::is_same_v<std::make_signed_t<size_t>, std::int64_t>);
        CsrView view{
            height, matrix::Partition(cols).length(), csr.values.size(),
            CsrIndices<std::int64_t>{reinterpret_cast<const std::int64_t*>(csr.starts.data()),
                                     reinterpret_cast<const std::int64_t*>(csr.cols.data())}};
        if constexpr (planes_of<Number> == 2) {
            view.complex_values = csr.values.data();
        } else {
            view.values = csr.values.data();
        }
        return from_csr(runtime, rows, cols, view);
    });
}

template <class AnyCsr>
AnyCsr csr_of(const matrix::SparseMatrix& a) {
    const OwnFloatingPoint environment;
    AnyCsr csr;
    csr.starts.resize(a.rows.length() + 1);
    csr.cols.resize(a.nonzeros());
    csr.values.resize(csr.cols.size());
    for (size_t i = 0, used = 0; i < a.rows.blocks(); ++i) {
        used =
            write_block_row(a, {}, i, used, csr.starts.data(), csr.cols.data(), csr.values.data());
    }
    return csr;
}

} // namespace

ProductBlocks choose_blocks(const Runtime& runtime, const CsrView& a, const CsrView& b) {
    return api::collective(runtime, {}, [&] {
        matrix::Context& context = api::context_of(runtime);
        require_sound(context, a);
        if (&b != &a) {
            require_sound(context, b);
        }
        if (a.cols != b.rows) {
            throw InputError(fmt::format("shapes do not match: A is {} x {}, and B is {} x {}",
                                         a.rows, a.cols, b.rows, b.cols));
        }
        api::require_agreed(runtime, a.rows, a.cols, b.cols, &a == &b);
        const matrix::Blocking chosen =
            matrix::choose_blocks(context.ranks(), threads_of(context), a, b, context.call_ns);
        return ProductBlocks{chosen.rows.sizes(), chosen.inner.sizes(), chosen.cols.sizes()};
    });
}

Matrix from_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                const CsrView& csr, Zeros zeros) {
    return api::collective(runtime, {}, [&] {
        require_sound(api::context_of(runtime), csr);
        const matrix::Partition down(rows);
        const matrix::Partition across = cols == rows ? down : matrix::Partition(cols);
        if (down.length() != csr.rows || across.length() != csr.cols) {
            throw InputError(
                fmt::format("the matrix is {} x {}, but its block sizes sum to {} x {}", csr.rows,
                            csr.cols, down.length(), across.length()));
        }
        const auto take_in = [&](auto indices) {
            return csr.complex_values != nullptr
                       ? read_rows(runtime, down, across, indices,
                                   std::span(csr.complex_values, csr.entries), zeros)
                       : read_rows(runtime, down, across, indices,
                                   std::span(csr.values, csr.entries), zeros);
        };
        return std::visit(take_in, csr.indices);
    });
}

Matrix Matrix::from_csr(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                        const Csr& csr) {
    return take_csr(runtime, rows, cols, csr);
}

Matrix Matrix::from_complex_csr(const Runtime& runtime, const BlockSizes& rows,
                                const BlockSizes& cols, const ComplexCsr& csr) {
    return take_csr(runtime, rows, cols, csr);
}

Csr Matrix::to_csr() const {
    api::require_real(api::rows_here(*this));
    return csr_of<Csr>(api::rows_here(*this));
}

ComplexCsr Matrix::to_complex_csr() const {
    return csr_of<ComplexCsr>(api::rows_here(*this));
}

size_t csr_room(const Matrix& a, Zeros zeros) {
    return a.stored_elements() + (zeros == Zeros::stored ? api::zeros_here(a).size() : 0);
}

template <class Integer, class Number>
size_t to_csr(const Runtime& runtime, const Matrix& a, Integer* starts, Integer* cols,
              Number* values, Zeros zeros) {
    const OwnFloatingPoint environment;
    const matrix::SparseMatrix& here = api::rows_here(a);
    const matrix::Positions none;
    const matrix::Positions& listed = zeros == Zeros::stored ? api::zeros_here(a) : none;
    if (csr_room(a, zeros) > static_cast<size_t>(std::numeric_limits<Integer>::max())) {
        throw InputError("the matrix has too many elements for indices of 32 bits");
    }
    matrix::Context& context = api::context_of(runtime);
    starts[0] = 0;
    if constexpr (planes_of<Number> == 1) {
        api::require_real(here);
        if (here.rows.largest() == 1 && here.cols.largest() == 1 && listed.empty() &&
            context.cut(here.rows, here.pass_work() / 10).size() == 1) {
            return write_numbers(here, starts, cols, values);
        }
    }
    std::vector<size_t> firsts(here.rows.blocks() + 1);
    context.for_each(here.rows.blocks(), here.pass_work(), [&](size_t i) {
        firsts[i + 1] = here.count_above(0, here.row(i)) +
                        in_rows(listed, here.rows.start(i), here.rows.start(i + 1)).size();
    });
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    context.for_each(here.rows.blocks(), 4 * here.pass_work(), [&](size_t i) {
        write_block_row(here, listed, i, firsts[i], starts, cols, values);
    });
    return firsts.back();
}

template size_t to_csr(const Runtime&, const Matrix&, int32_t*, int32_t*, double*, Zeros);
template size_t to_csr(const Runtime&, const Matrix&, int32_t*, int32_t*, Complex*, Zeros);
template size_t to_csr(const Runtime&, const Matrix&, int64_t*, int64_t*, double*, Zeros);
template size_t to_csr(const Runtime&, const Matrix&, int64_t*, int64_t*, Complex*, Zeros);

} // namespace peano
