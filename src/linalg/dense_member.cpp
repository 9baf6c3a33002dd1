#include "linalg/dense_member.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/matrix/shipping.hpp"

#include <numeric>

namespace peano::linalg {
namespace {

void write_planes(kernel::Strided block, double* to) {
    for (size_t plane = 0; plane < block.planes; ++plane) {
        const double sign = plane == 1 && block.conjugated ? -1 : 1;
        for (size_t col = 0; col < block.cols; ++col) {
            for (size_t row = 0; row < block.rows; ++row) {
                *to++ = sign * block(row, col, plane);
            }
        }
    }
}

} // namespace

const SparseMatrix& gathered(const Input& input, size_t rank, SparseMatrix& room) {
    const SparseMatrix& a = input.matrix();
    if (!a.rows.spread()) {
        return a;
    }
    room = moved(input.context(), a,
                 a.rows.held_by(std::vector(a.rows.blocks(), static_cast<matrix::Index>(rank)),
                                input.context().ranks().rank()));
    room.rows = a.rows.unspread();
    room.cols = a.cols.unspread();
    return room;
}

Output handed_out(Context& context, std::optional<SparseMatrix> made, const matrix::Partition& rows,
                  const matrix::Partition& cols) {
    const size_t planes = context.ranks(rows).total(made ? made->planes : 0);
    SparseMatrix a =
        made ? std::move(*made)
             : SparseMatrix(context, find_pattern(
                                         context, rows, cols, 0, [](auto&&...) {}, planes));
    if (!rows.spread()) {
        return {std::move(a)};
    }
    a.cols = cols;
    return {moved(context, a, rows)};
}

BlockWriter::BlockWriter(Context& context, WholeMember member)
    : context_(&context), blocks_(member.h->rows), needed_(blocks_.blocks() * blocks_.blocks()) {
    const std::vector<matrix::Index> owners = blocks_.owners();
    const auto need = [&](size_t i, size_t j) { needed_[i * blocks_.blocks() + j] = true; };
    for (const SparseMatrix* a : {member.h, member.s}) {
        for (size_t i = 0; a != nullptr && i < a->rows.blocks(); ++i) {
            for (size_t block = a->starts[i]; block < a->starts[i + 1]; ++block) {
                const size_t j = a->columns[block];
                for (size_t top = owners[a->rows.start(i)]; top <= owners[a->rows.start(i + 1) - 1];
                     ++top) {
                    for (size_t left = owners[a->cols.start(j)];
                         left <= owners[a->cols.start(j + 1) - 1]; ++left) {
                        need(top, left);
                    }
                }
            }
        }
    }
}

DenseMember::DenseMember(const Member& member, WholeMember whole, std::optional<DenseBasis> known)
    : context(member.h->context()), planes(member.planes()), parallel(threads_of(context)),
      writer(context, whole), basis(std::move(known)) {
    const SparseMatrix* const s = whole.s;
    if (!basis) {
        basis.emplace(context, s, s != nullptr ? member.s->name() : "", member.size(), planes);
    }
    largest_overlap = s != nullptr ? std::ranges::max(diagonal_of(context, *s)) : 1;
    const size_t n = basis->size();
    reduced = basis->orthogonal(*whole.h);
    const DenseArray work(context, kernel::Eigenproblem::workspace(n), 1);
    all_vectors = DenseArray(context, n, n, planes);
    problem.emplace(parallel, reduced.view, all_vectors.view, work.view.data);
    if (!std::isfinite(std::accumulate(problem->values().begin(), problem->values().end(), 0.0))) {
        throw InputError(
            fmt::format("the elements of {} are too large to work with", member.h->name()));
    }
}

void DenseMember::keep_vectors(size_t first, size_t count, bool is_last) {
    const DenseArray work(context, kernel::Eigenproblem::vector_workspace(basis->size()), 1);
    vectors = basis->back(problem->take_vectors(first, count, work.view.data), widened);
    if (is_last) {
        basis.reset();
        reduced = {};
    }
    if (is_last && vectors.data == widened.view.data) {
        all_vectors = {};
    }
}

SparseMatrix DenseMember::sum_of(std::span<const double> weights, double negligible) const {
    const DenseArray sum(context, vectors.rows, vectors.rows, planes);
    {
        const DenseArray weighted(context, vectors.rows, vectors.cols, planes);
        context.for_each(vectors.cols, machine::element_ns * to_double(weighted.values.size()),
                         [&](size_t col) {
                             kernel::scale(weights[col], &vectors(0, col), &weighted.view(0, col),
                                           planes * vectors.rows);
                         });
        multiply(parallel, 1, weighted.view, vectors.adjoint(), 0, sum.view, kernel::Result::lower);
    }
    return writer.from_lower(sum.view, negligible);
}

// A block row is read as the adjoint of a block column, which lies in one piece.
SparseMatrix BlockWriter::from_lower(kernel::Strided a, double negligible) const {
    mirror_lower(threads_of(*context_), a);
    return in_blocks(a.adjoint(), blocks_, [&](size_t i, size_t j) {
        return i == j || needed_[i * blocks_.blocks() + j] ? 0 : negligible;
    });
}

SparseMatrix
BlockWriter::in_blocks(kernel::Strided a, const matrix::Partition& cols,
                       const std::function<double(size_t i, size_t j)>& least_norm) const {
    const auto make_row = [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
        for (size_t j = 0; j < cols.blocks(); ++j) {
            const kernel::Strided part =
                a.part(blocks_.start(i), cols.start(j), blocks_.size(i), cols.size(j));
            write_planes(part, out.next_block(a.planes * part.rows * part.cols));
            out.keep_from(std::max(least_norm(i, j), 0x1p-1074), j);
        }
    };
    const size_t elements = a.planes * a.rows * a.cols;
    return build_rows(*context_, blocks_, cols,
                      {2 * machine::element_ns * to_double(elements), elements, a.planes},
                      make_row);
}

} // namespace peano::linalg
