#include "matrix/algebra.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "matrix/assemble.hpp"
#include "matrix/norms.hpp"
#include "matrix/permute.hpp"
#include "matrix/shipping.hpp"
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

Partition evenly(const Runtime& runtime, const BlockSizes& blocks) {
    matrix::Ranks& ranks = context_of(runtime).ranks();
    ranks.require_same(blocks, "the block sizes");
    return spread_evenly(ranks, Partition(blocks));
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
    return api::collective(runtime, {}, [&] {
        const Partition partition = evenly(runtime, blocks);
        return wrap(runtime, matrix::identity(context_of(runtime), partition, partition), {});
    });
}

Matrix add(const Runtime& runtime, double alpha, const Matrix& a, double beta, const Matrix& b) {
    return api::collective(runtime, {&a, &b}, [&] {
        api::require_finite(alpha, "alpha");
        api::require_finite(beta, "beta");
        require_alike(a, b);
        api::require_agreed(runtime, alpha, beta);
        return wrap(runtime,
                    matrix::add(context_of(runtime), alpha, sparse_of(a), beta, sparse_of(b)),
                    {&a, &b});
    });
}

Matrix scale(const Runtime& runtime, double alpha, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        api::require_finite(alpha, "alpha");
        api::require_agreed(runtime, alpha);
        return wrap(runtime, matrix::scale(context_of(runtime), alpha, sparse_of(a)), {&a});
    });
}

Matrix shift_diagonal(const Runtime& runtime, const Matrix& a, double shift) {
    return api::collective(runtime, {&a}, [&] {
        const SparseMatrix& sparse = sparse_of(a);
        api::require_finite(shift, "the shift");
        api::require_square(sparse, "a matrix whose diagonal is shifted");
        api::require_agreed(runtime, shift);
        return wrap(runtime, matrix::shift_diagonal(context_of(runtime), sparse, shift), {&a});
    });
}

Matrix transpose(const Runtime& runtime, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        return wrap(runtime, matrix::transpose(context_of(runtime), sparse_of(a)), {&a});
    });
}

Matrix permute(const Runtime& runtime, const Matrix& a, const std::vector<size_t>& order,
               const BlockSizes& blocks) {
    return api::collective(runtime, {&a}, [&] {
        api::require_square(sparse_of(a), "a matrix that is permuted");
        require_permutation(order, a.rows());
        context_of(runtime).ranks().require_same(order, "the order");
        const Partition partition = evenly(runtime, blocks);
        if (partition.length() != a.rows()) {
            throw InputError(fmt::format("the block sizes sum to {}, but the matrix has {}",
                                         partition.length(), count_of(a.rows(), "row")));
        }
        return wrap(runtime, permuted(context_of(runtime), sparse_of(a), order, partition), {&a});
    });
}

double truncate(const Runtime& runtime, Matrix& a, double tolerance) {
    double error = 0;
    a = api::collective(runtime, {&a}, [&] {
        api::require_amount(tolerance, "the tolerance");
        api::require_agreed(runtime, tolerance);
        matrix::Context& context = context_of(runtime);
        const SparseMatrix& sparse = sparse_of(a);
        matrix::Ranks& ranks = context.ranks(sparse.rows);
        memory::Buffer room;
        const matrix::Truncation chosen = choose_truncation(
            ranks, sparse, block_norms(context, sparse, room), tolerance, HUGE_VAL);
        error = chosen.error;
        return ranks.any(!chosen.selection.empty())
                   ? wrap(runtime, select(context, sparse, chosen.selection), {&a})
                   : a;
    });
    return error;
}

double trace(const Runtime& runtime, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        api::require_square(sparse_of(a), "a matrix with a trace");
        return matrix::trace(context_of(runtime), sparse_of(a));
    });
}

double dot(const Runtime& runtime, const Matrix& a, const Matrix& b) {
    return api::collective(runtime, {&a, &b}, [&] {
        require_alike(a, b);
        return matrix::dot(context_of(runtime), sparse_of(a), sparse_of(b));
    });
}

double frobenius_norm(const Runtime& runtime, const Matrix& a) {
    return api::collective(
        runtime, {&a}, [&] { return matrix::frobenius_norm(context_of(runtime), sparse_of(a)); });
}

double frobenius_distance(const Runtime& runtime, const Matrix& a, const Matrix& b) {
    return api::collective(runtime, {&a, &b}, [&] {
        require_alike(a, b);
        return matrix::frobenius_distance(context_of(runtime), sparse_of(a), sparse_of(b));
    });
}

Interval gershgorin_bounds(const Runtime& runtime, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        api::require_square(sparse_of(a), "a matrix with eigenvalues");
        return matrix::gershgorin_bounds(context_of(runtime), sparse_of(a));
    });
}

} // namespace peano
