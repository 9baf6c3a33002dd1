#include "api/small_arrays.hpp"

#include "api/access.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/tuning.hpp"

namespace peano::api {
namespace {

double copying_work(std::span<const SmallArray> arrays) {
    double work = 0;
    for (const SmallArray& array : arrays) {
        work += machine::small_matrix_ns +
                machine::element_ns * to_double(array.rows * array.cols * array.planes);
    }
    return work;
}

/// Calls `visit(the array's number, its place in a block)`.
template <class Visit>
void for_each_number(const SmallArray array, size_t planes, Visit visit) {
    const size_t area = array.rows * array.cols;
    for (size_t row = 0; row < array.rows; ++row) {
        double* number = array.values + row * array.cols * array.planes;
        for (size_t place = row; place < area; place += array.rows, number += array.planes) {
            visit(number[0], place);
            if (planes == 2) {
                visit(number[1], area + place);
            }
        }
    }
}

} // namespace

std::vector<Matrix> from_small_arrays(const Runtime& runtime, std::span<const SmallArray> arrays) {
    const OwnFloatingPoint environment;
    matrix::Context& context = context_of(runtime);
    std::vector<Matrix> matrices(arrays.size());
    context.deal(arrays.size(), copying_work(arrays), [&](size_t at) {
        const SmallArray& array = arrays[at];
        const matrix::Partition rows(std::array{array.rows});
        const matrix::Partition cols =
            array.cols == array.rows ? rows : matrix::Partition(std::array{array.cols});
        const auto the_block = [&](size_t, size_t, std::vector<matrix::Index>& columns) {
            columns.resize(cols.blocks());
        };
        matrix::SparseMatrix a(context,
                               find_pattern(context, rows, cols, 0, the_block, array.planes));
        for_each_number(array, array.planes,
                        [&](double value, size_t place) { a.values[place] = value; });
        matrices[at] = wrap(std::move(a));
    });
    return matrices;
}

void to_small_arrays(const Runtime& runtime, std::span<const Matrix> matrices,
                     std::span<const SmallArray> arrays) {
    const OwnFloatingPoint environment;
    context_of(runtime).deal(arrays.size(), copying_work(arrays), [&](size_t at) {
        const SmallArray& array = arrays[at];
        const matrix::SparseMatrix& a = sparse_of(matrices[at]);
        std::fill_n(array.values, array.rows * array.cols * array.planes, 0.0);
        if (a.blocks() != 0) {
            for_each_number(array, a.planes,
                            [&](double& value, size_t place) { value = a.values[place] + 0.0; });
        }
    });
}

} // namespace peano::api
