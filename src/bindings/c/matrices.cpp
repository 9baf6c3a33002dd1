#include "bindings/c/boundary.hpp"

#include <limits>

using namespace peano;
using namespace peano::capi;

namespace {

/// The block sizes, as C gives them.
struct Shape {
    int64_t row_blocks;
    const int64_t* row_sizes;
    int64_t col_blocks;
    const int64_t* col_sizes;
};

/// Those along one dimension, checked before any array of that length is read.
struct Sizes {
    BlockSizes blocks;
    size_t length = 0;

    Sizes(int64_t count, const int64_t* sizes, const std::string& axis)
        : blocks(counts_from(sizes, count_from(count, axis + "_blocks"), axis + "_sizes")) {
        constexpr size_t longest = std::numeric_limits<int32_t>::max();
        for (const size_t size : blocks) {
            length += size;
            if (length > longest) {
                throw InputError("the block sizes sum to more than the limit of " +
                                 std::to_string(longest));
            }
        }
    }
};

/// `arrange(down, across)` turns C's arrays into what `make`, a function of Matrix, takes.
template <class Make, class Arrange>
peano_status make_matrix(const peano_runtime* runtime, Shape shape, peano_matrix** matrix,
                         Make make, Arrange arrange) {
    return create(runtime, matrix, [&] {
        const Sizes down(shape.row_blocks, shape.row_sizes, "row");
        const Sizes across(shape.col_blocks, shape.col_sizes, "col");
        return make(value_of(runtime, "runtime"), down.blocks, across.blocks,
                    arrange(down, across));
    });
}

template <class Number>
std::vector<Number> values_from(const Number* values, size_t count) {
    const std::span given = array_at(values, count, "values");
    return {given.begin(), given.end()};
}

template <class Number>
auto blocks_at(int64_t count, const int64_t* rows, const int64_t* cols, const Number* values) {
    return [=](const Sizes& down, const Sizes& across) mutable {
        const std::vector<size_t> is = counts_from(rows, count_from(count, "count"), "rows");
        const std::vector<size_t> js = counts_from(cols, is.size(), "cols");
        std::vector<BasicBlock<Number>> blocks;
        for (size_t at = 0; at < is.size(); ++at) {
            // One that is outside the matrix gets no values here, and Matrix refuses it.
            const bool inside = is[at] < down.blocks.size() && js[at] < across.blocks.size();
            const size_t area = inside ? down.blocks[is[at]] * across.blocks[js[at]] : 0;
            blocks.push_back({is[at], js[at], values_from(values, area)});
            values += area;
        }
        return blocks;
    };
}

template <class Number>
auto triplets_at(int64_t count, const int64_t* rows, const int64_t* cols, const Number* values) {
    return [=](const Sizes&, const Sizes&) {
        const std::span is = array_at(rows, count_from(count, "count"), "rows");
        const std::span js = array_at(cols, is.size(), "cols");
        const std::span numbers = array_at(values, is.size(), "values");
        std::vector<BasicTriplet<Number>> triplets(is.size());
        for (size_t at = 0; at < is.size(); ++at) {
            triplets[at] = {count_from(is[at], "rows"), count_from(js[at], "cols"), numbers[at]};
        }
        return triplets;
    };
}

template <class Number>
auto csr_at(const int64_t* starts, const int64_t* cols, const Number* values) {
    return [=](const Sizes& down, const Sizes&) {
        BasicCsr<Number> csr{counts_from(starts, down.length + 1, "starts"), {}, {}};
        // Starts that count from 1 would lead past the ends of the arrays. Matrix refuses them.
        const size_t count = csr.starts.front() == 0 ? csr.starts.back() : 0;
        csr.cols = counts_from(cols, count, "cols");
        csr.values = values_from(values, count);
        return csr;
    };
}

template <class Number>
auto dense_at(const Number* values) {
    return [=](const Sizes& down, const Sizes& across) {
        return values_from(values, down.length * across.length);
    };
}

template <class Number>
void store(const BasicBlock<Number>& block, Number*& values) {
    values = std::ranges::copy(block.values, values).out;
}

template <class Number>
void store(const BasicTriplet<Number>& triplet, Number*& values) {
    *values++ = triplet.value;
}

/// Blocks or triplets.
template <class Item, class Number>
void store(const std::vector<Item>& items, int64_t* rows, int64_t* cols, Number* values) {
    array_at(rows, items.size(), "rows");
    array_at(cols, items.size(), "cols");
    array_at(values, items.size(), "values");
    for (const Item& item : items) {
        *rows++ = to_c(item.row);
        *cols++ = to_c(item.col);
        store(item, values);
    }
}

template <class Number>
void store(const BasicCsr<Number>& csr, int64_t* starts, int64_t* cols, Number* values) {
    require_pointer(starts, "starts");
    array_at(cols, csr.cols.size(), "cols");
    std::ranges::copy(csr.values, array_at(values, csr.values.size(), "values").begin());
    std::ranges::transform(csr.starts, starts, to_c);
    std::ranges::transform(csr.cols, cols, to_c);
}

/// `take` is the function of Matrix that gives the form wanted.
template <class Take, class Number>
peano_status give(const peano_matrix* matrix, Take take, int64_t* rows, int64_t* cols,
                  Number* values) {
    return guarded([&] { store((value_of(matrix, "matrix").*take)(), rows, cols, values); });
}

template <class Number>
peano_status give_dense(const peano_matrix* matrix, Number* values) {
    return guarded([&] {
        const Matrix& a = value_of(matrix, "matrix");
        a.copy_to(array_at(values, a.rows() * a.cols(), "values").data());
    });
}

} // namespace

// C has no templates. This defines peano_matrix_from_blocks and its like if `kind` is empty, and
// peano_matrix_from_complex_blocks and its like if it is "complex_".
// NOLINTBEGIN(bugprone-macro-parentheses): Number is a type
#define PEANO_DEFINE_CONVERSIONS(kind, Number)                                                     \
    peano_status peano_matrix_from_##kind##blocks(                                                 \
        const peano_runtime* runtime, int64_t row_blocks, const int64_t* row_sizes,                \
        int64_t col_blocks, const int64_t* col_sizes, int64_t count, const int64_t* rows,          \
        const int64_t* cols, const double* values, peano_matrix** matrix) {                        \
        return make_matrix(runtime, {row_blocks, row_sizes, col_blocks, col_sizes}, matrix,        \
                           Matrix::from_##kind##blocks,                                            \
                           blocks_at(count, rows, cols, reinterpret_cast<const Number*>(values))); \
    }                                                                                              \
    peano_status peano_matrix_from_##kind##triplets(                                               \
        const peano_runtime* runtime, int64_t row_blocks, const int64_t* row_sizes,                \
        int64_t col_blocks, const int64_t* col_sizes, int64_t count, const int64_t* rows,          \
        const int64_t* cols, const double* values, peano_matrix** matrix) {                        \
        return make_matrix(                                                                        \
            runtime, {row_blocks, row_sizes, col_blocks, col_sizes}, matrix,                       \
            Matrix::from_##kind##triplets,                                                         \
            triplets_at(count, rows, cols, reinterpret_cast<const Number*>(values)));              \
    }                                                                                              \
    peano_status peano_matrix_from_##kind##csr(                                                    \
        const peano_runtime* runtime, int64_t row_blocks, const int64_t* row_sizes,                \
        int64_t col_blocks, const int64_t* col_sizes, const int64_t* starts, const int64_t* cols,  \
        const double* values, peano_matrix** matrix) {                                             \
        return make_matrix(runtime, {row_blocks, row_sizes, col_blocks, col_sizes}, matrix,        \
                           Matrix::from_##kind##csr,                                               \
                           csr_at(starts, cols, reinterpret_cast<const Number*>(values)));         \
    }                                                                                              \
    peano_status peano_matrix_from_##kind##dense(const peano_runtime* runtime, int64_t row_blocks, \
                                                 const int64_t* row_sizes, int64_t col_blocks,     \
                                                 const int64_t* col_sizes, const double* values,   \
                                                 peano_matrix** matrix) {                          \
        return make_matrix(runtime, {row_blocks, row_sizes, col_blocks, col_sizes}, matrix,        \
                           Matrix::from_##kind##dense,                                             \
                           dense_at(reinterpret_cast<const Number*>(values)));                     \
    }                                                                                              \
    peano_status peano_matrix_to_##kind##blocks(const peano_matrix* matrix, int64_t* rows,         \
                                                int64_t* cols, double* values) {                   \
        return give(matrix, &Matrix::to_##kind##blocks, rows, cols,                                \
                    reinterpret_cast<Number*>(values));                                            \
    }                                                                                              \
    peano_status peano_matrix_to_##kind##triplets(const peano_matrix* matrix, int64_t* rows,       \
                                                  int64_t* cols, double* values) {                 \
        return give(matrix, &Matrix::to_##kind##triplets, rows, cols,                              \
                    reinterpret_cast<Number*>(values));                                            \
    }                                                                                              \
    peano_status peano_matrix_to_##kind##csr(const peano_matrix* matrix, int64_t* starts,          \
                                             int64_t* cols, double* values) {                      \
        return give(matrix, &Matrix::to_##kind##csr, starts, cols,                                 \
                    reinterpret_cast<Number*>(values));                                            \
    }                                                                                              \
    peano_status peano_matrix_to_##kind##dense(const peano_matrix* matrix, double* values) {       \
        return give_dense(matrix, reinterpret_cast<Number*>(values));                              \
    }
// NOLINTEND(bugprone-macro-parentheses)

PEANO_DEFINE_CONVERSIONS(, double)
PEANO_DEFINE_CONVERSIONS(complex_, std::complex<double>)

void peano_matrix_destroy(peano_matrix* matrix) {
    delete matrix;
}

peano_status peano_matrix_get_info(const peano_matrix* matrix, peano_matrix_info* info) {
    return guarded([&] {
        const Matrix& a = value_of(matrix, "matrix");
        require_pointer(info, "info");
        *info = {to_c(a.rows()),
                 to_c(a.cols()),
                 std::ssize(a.row_blocks()),
                 std::ssize(a.col_blocks()),
                 to_c(a.stored_blocks()),
                 to_c(a.stored_elements()),
                 to_c(a.nonzeros())};
    });
}

peano_status peano_matrix_get_block_sizes(const peano_matrix* matrix, int64_t* row_sizes,
                                          int64_t* col_sizes) {
    return guarded([&] {
        const BlockSizes rows = value_of(matrix, "matrix").row_blocks();
        const BlockSizes cols = matrix->value.col_blocks();
        array_at(col_sizes, cols.size(), "col_sizes");
        std::ranges::transform(rows, array_at(row_sizes, rows.size(), "row_sizes").begin(), to_c);
        std::ranges::transform(cols, col_sizes, to_c);
    });
}

int peano_matrix_is_complex(const peano_matrix* matrix) {
    return matrix != nullptr && matrix->value.is_complex() ? 1 : 0;
}

peano_status peano_matrix_read(const peano_runtime* runtime, const char* path, int64_t row_blocks,
                               const int64_t* row_sizes, int64_t col_blocks,
                               const int64_t* col_sizes, peano_matrix** matrix) {
    return peano_matrix_read_part(runtime, path, 0, 0, row_blocks, row_sizes, col_blocks, col_sizes,
                                  matrix);
}

peano_status peano_matrix_read_part(const peano_runtime* runtime, const char* path, int64_t k_point,
                                    int64_t spin, int64_t row_blocks, const int64_t* row_sizes,
                                    int64_t col_blocks, const int64_t* col_sizes,
                                    peano_matrix** matrix) {
    return create(runtime, matrix, [&] {
        require_pointer(path, "path");
        return read_matrix(value_of(runtime, "runtime"), path,
                           Sizes(row_blocks, row_sizes, "row").blocks,
                           Sizes(col_blocks, col_sizes, "col").blocks,
                           {count_from(k_point, "k_point"), count_from(spin, "spin")});
    });
}

peano_status peano_matrix_write(const char* path, const peano_matrix* matrix) {
    return guarded(matrix, [&] {
        require_pointer(path, "path");
        write_matrix(path, value_of(matrix, "matrix"));
    });
}
