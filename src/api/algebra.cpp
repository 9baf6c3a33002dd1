#include "sparse/matrix/algebra.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/permute.hpp"
#include "sparse/matrix/shipping.hpp"
#include "sparse/matrix/truncation.hpp"

#include <cmath>

namespace peano {
namespace {

using api::context_of;
using api::sparse_of;
using api::wrap;
using api::zeros_of;
using matrix::Partition;
using matrix::Positions;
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

/// What `make(notes)` gives. It stores all that the `terms` do, also where the values cancel.
template <class Make>
Matrix sum_of(const Runtime& runtime, api::Operands terms, Make make) {
    matrix::ZeroNotes vanished(context_of(runtime));
    SparseMatrix sum = make(&vanished);
    Positions zeros;
    for (const Matrix* term : terms) {
        zeros = united(std::move(zeros), zeros_of(*term));
    }
    const Positions more = vanished.positions();
    zeros.insert(zeros.end(), more.begin(), more.end());
    return wrap(runtime, std::move(sum), terms, std::move(zeros));
}

Positions renumbered(Positions positions, const std::vector<size_t>& order) {
    std::vector<matrix::Index> places(positions.empty() ? 0 : order.size());
    for (size_t place = 0; place < places.size(); ++place) {
        places[order[place]] = static_cast<matrix::Index>(place);
    }
    for (matrix::Position& at : positions) {
        at = {places[at.row], places[at.col]};
    }
    return positions;
}

Positions within_blocks(Positions positions, const SparseMatrix& a) {
    if (!positions.empty()) {
        const std::array owners{a.rows.owners(), a.cols.owners()};
        std::erase_if(positions, [&](matrix::Position at) {
            return a.find(owners[0][at.row], owners[1][at.col]) == matrix::absent;
        });
    }
    return positions;
}

} // namespace

Matrix identity(const Runtime& runtime, const BlockSizes& blocks) {
    return api::collective(runtime, {}, [&] {
        const Partition partition = evenly(runtime, blocks);
        return wrap(runtime, matrix::identity(context_of(runtime), partition, partition), {});
    });
}

Matrix add(const Runtime& runtime, Complex alpha, const Matrix& a, Complex beta, const Matrix& b) {
    return api::collective(runtime, {&a, &b}, [&] {
        api::require_finite(alpha, "alpha");
        api::require_finite(beta, "beta");
        require_alike(a, b);
        api::require_agreed(runtime, alpha.real(), alpha.imag(), beta.real(), beta.imag());
        return sum_of(runtime, {&a, &b}, [&](matrix::ZeroNotes* zeros) {
            return matrix::add(context_of(runtime), alpha, sparse_of(a), beta, sparse_of(b), zeros);
        });
    });
}

Matrix scale(const Runtime& runtime, Complex alpha, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        api::require_finite(alpha, "alpha");
        api::require_agreed(runtime, alpha.real(), alpha.imag());
        return sum_of(runtime, {&a}, [&](matrix::ZeroNotes* zeros) {
            return matrix::scale(context_of(runtime), alpha, sparse_of(a), zeros);
        });
    });
}

Matrix shift_diagonal(const Runtime& runtime, const Matrix& a, Complex shift) {
    return api::collective(runtime, {&a}, [&] {
        const SparseMatrix& sparse = sparse_of(a);
        api::require_finite(shift, "the shift");
        api::require_square(sparse, "a matrix whose diagonal is shifted");
        api::require_agreed(runtime, shift.real(), shift.imag());
        return sum_of(runtime, {&a}, [&](matrix::ZeroNotes* zeros) {
            return matrix::shift_diagonal(context_of(runtime), sparse, shift, zeros);
        });
    });
}

Matrix transpose(const Runtime& runtime, const Matrix& a) {
    return adjoint(runtime, conjugate(runtime, a));
}

Matrix conjugate(const Runtime& runtime, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        return a.is_complex() ? wrap(runtime, matrix::conjugate(context_of(runtime), sparse_of(a)),
                                     {&a}, zeros_of(a))
                              : a;
    });
}

Matrix adjoint(const Runtime& runtime, const Matrix& a) {
    return api::collective(runtime, {&a}, [&] {
        return wrap(runtime, matrix::adjoint(context_of(runtime), sparse_of(a)), {&a},
                    flipped(zeros_of(a)));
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
        return wrap(runtime, permuted(context_of(runtime), sparse_of(a), order, partition), {&a},
                    renumbered(zeros_of(a), order));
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
        if (!ranks.any(!chosen.selection.empty())) {
            return a;
        }
        SparseMatrix kept = select(context, sparse, chosen.selection);
        Positions zeros = within_blocks(zeros_of(a), kept);
        return wrap(runtime, std::move(kept), {&a}, std::move(zeros));
    });
    return error;
}

double trace(const Runtime& runtime, const Matrix& a) {
    return complex_trace(runtime, a).real();
}

Complex complex_trace(const Runtime& runtime, const Matrix& a) {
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

// The imaginary part of Tr(A' B) is the real part of Tr((i A)' B).
Complex complex_dot(const Runtime& runtime, const Matrix& a, const Matrix& b) {
    const double real_part = dot(runtime, a, b);
    const bool real = !a.is_complex() && !b.is_complex();
    return {real_part, real ? 0 : dot(runtime, scale(runtime, Complex(0, 1), a), b)};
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
