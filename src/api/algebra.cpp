#include "matrix/algebra.hpp"

#include "api/access.hpp"
#include "api/checks.hpp"
#include "matrix/assemble.hpp"
#include "matrix/norms.hpp"
#include "matrix/permute.hpp"
#include "matrix/truncation.hpp"

#include <cmath>

namespace peano {
namespace {

using api::context_of;
using api::sparse_of;
using api::wrap;
using matrix::Partition;
using matrix::SparseMatrix;

void require_alike(const Matrix& a, const Matrix& b) {
    api::require_same(sparse_of(a).rows, "the rows of A", sparse_of(b).rows, "the rows of B");
    api::require_same(sparse_of(a).cols, "the columns of A", sparse_of(b).cols, "the columns of B");
}

void require_permutation(const std::vector<size_t>& order, size_t length) {
    std::vector<bool> seen(length);
    bool valid = order.size() == length;
    for (size_t at = 0; valid && at < length; ++at) {
        valid = order[at] < length && !seen[order[at]];
        seen[valid ? order[at] : 0] = true;
    }
    if (!valid) {
        throw InputError(fmt::format("the order must hold each number below {} once", length));
    }
}

} // namespace

Matrix identity(const Runtime& runtime, const BlockSizes& blocks) {
    const Partition partition(blocks);
    return wrap(matrix::identity(context_of(runtime), partition, partition));
}

Matrix add(const Runtime& runtime, double alpha, const Matrix& a, double beta, const Matrix& b) {
    api::require_finite(alpha, "alpha");
    api::require_finite(beta, "beta");
    require_alike(a, b);
    return wrap(matrix::add(context_of(runtime), alpha, sparse_of(a), beta, sparse_of(b)));
}

Matrix scale(const Runtime& runtime, double alpha, const Matrix& a) {
    api::require_finite(alpha, "alpha");
    return wrap(matrix::scale(context_of(runtime), alpha, sparse_of(a)));
}

Matrix shift_diagonal(const Runtime& runtime, const Matrix& a, double shift) {
    const SparseMatrix& sparse = sparse_of(a);
    api::require_finite(shift, "the shift");
    api::require_square(sparse, "a matrix whose diagonal is shifted");
    return wrap(matrix::shift_diagonal(context_of(runtime), sparse, shift));
}

Matrix transpose(const Runtime& runtime, const Matrix& a) {
    return wrap(matrix::transpose(context_of(runtime), sparse_of(a)));
}

Matrix permute(const Runtime& runtime, const Matrix& a, const std::vector<size_t>& order,
               const BlockSizes& blocks) {
    api::require_square(sparse_of(a), "a matrix that is permuted");
    require_permutation(order, a.rows());
    const Partition partition(blocks);
    if (partition.length() != a.rows()) {
        throw InputError(fmt::format("the block sizes sum to {}, but the matrix has {}",
                                     partition.length(), count_of(a.rows(), "row")));
    }
    return wrap(permuted(context_of(runtime), sparse_of(a), order, partition));
}

double truncate(const Runtime& runtime, Matrix& a, double tolerance) {
    api::require_finite(tolerance, "the tolerance");
    api::require_not_negative(tolerance, "the tolerance");
    memory::Buffer room;
    const memory::Buffer& norms = block_norms(context_of(runtime), sparse_of(a), room);
    const auto [selection, error] =
        matrix::choose_truncation({norms.data(), norms.size()}, tolerance, HUGE_VAL);
    if (!selection.empty()) {
        a = wrap(select(context_of(runtime), sparse_of(a), selection));
    }
    return error;
}

double trace(const Runtime& runtime, const Matrix& a) {
    api::require_square(sparse_of(a), "a matrix with a trace");
    return matrix::trace(context_of(runtime), sparse_of(a));
}

double dot(const Runtime& runtime, const Matrix& a, const Matrix& b) {
    require_alike(a, b);
    return matrix::dot(context_of(runtime), sparse_of(a), sparse_of(b));
}

double frobenius_norm(const Runtime& runtime, const Matrix& a) {
    return matrix::frobenius_norm(context_of(runtime), sparse_of(a));
}

double frobenius_distance(const Runtime& runtime, const Matrix& a, const Matrix& b) {
    require_alike(a, b);
    return matrix::frobenius_distance(context_of(runtime), sparse_of(a), sparse_of(b));
}

Interval gershgorin_bounds(const Runtime& runtime, const Matrix& a) {
    api::require_square(sparse_of(a), "a matrix with eigenvalues");
    return matrix::gershgorin_bounds(context_of(runtime), sparse_of(a));
}

} // namespace peano
