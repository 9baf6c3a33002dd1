#include "linalg/eigenbasis.hpp"

#include "core/base/tuning.hpp"
#include "linalg/dealt_set.hpp"

#include <atomic>

namespace peano::linalg {
namespace {

/// A itself, or a copy in `room` with these `planes`. A real copy has the real parts.
kernel::Strided in_planes(Context& context, kernel::Strided a, size_t planes, DenseArray& room) {
    if (a.planes == planes) {
        return a;
    }
    room = DenseArray(context, a.rows, a.cols, planes);
    std::fill_n(room.values.data(), room.values.size(), 0.0);
    for (size_t col = 0; col < a.cols; ++col) {
        for (size_t row = 0; row < a.rows; ++row) {
            room.view(row, col) = a(row, col);
        }
    }
    return room.view;
}

DenseArray product_of(const DenseMember& dense, kernel::Strided a, kernel::Strided b,
                      kernel::Result result = kernel::Result::whole) {
    DenseArray c(dense.context, a.rows, b.cols, a.planes);
    multiply(dense.parallel, 1, a, b, 0, c.view, result);
    return c;
}

} // namespace

Eigenbasis::Eigenbasis(std::span<const Member> set) : systems_(set) {
    systems_.dealt_->for_own(diagonalising_ns(set, 0), [&](size_t at) {
        systems_.dense_[at]->keep_vectors(0, levels(at).size());
    });
}

LevelMatrix Eigenbasis::transformed(size_t member, const Input& a, const Input* s) const {
    Context& context = systems_.dealt_->context;
    const size_t rank = member % systems_.dealt_->ranks.size();
    std::array<SparseMatrix, 2> copies;
    const SparseMatrix& whole = gathered(a, rank, copies[0]);
    const SparseMatrix* const overlap = s != nullptr ? &gathered(*s, rank, copies[1]) : nullptr;
    LevelMatrix found;
    found.diagonal_.resize(levels(member).size());
    if (const DenseMember* const dense = systems_.dense_[member].get()) {
        const std::vector ones(a.size(), 1.0);
        const size_t planes = std::max(dense->planes, whole.planes);
        std::array<DenseArray, 2> room;
        kernel::Strided c = dense->vectors;
        if (overlap != nullptr) {
            room[0] = product_of(*dense, DenseArray(context, *overlap, ones, c.planes).view, c);
            c = room[0].view;
        }
        c = in_planes(context, c, planes, room[1]);
        const DenseArray half =
            product_of(*dense, DenseArray(context, whole, ones, planes).view, c);
        found.elements_ = product_of(*dense, c.adjoint(), half.view, kernel::Result::lower);
        mirror_lower(dense->parallel, found.elements_.view);
        for (size_t i = 0; i < c.cols; ++i) {
            found.diagonal_[i] = found.elements_.view(i, i);
        }
    }
    systems_.dealt_->ranks.merge(found.diagonal_);
    return found;
}

LevelMatrix Eigenbasis::between_levels(size_t member, const Input& a) const {
    return transformed(member, a, nullptr);
}

LevelMatrix Eigenbasis::occupations_of(size_t member, const Input& d) const {
    return transformed(member, d, systems_.dealt_->set[member].s);
}

Output Eigenbasis::sum(size_t member, const std::function<Complex(size_t i, size_t j)>& m,
                       double negligible) const {
    constexpr double element_calls = 40; // what working one out costs, in passes over it
    Context& context = systems_.dealt_->context;
    std::optional<SparseMatrix> made;
    if (const DenseMember* const dense = systems_.dense_[member].get()) {
        const size_t size = dense->vectors.cols;
        DenseArray middle(context, size, size, 2);
        std::atomic<bool> complex = dense->planes == 2;
        context.for_each(size, element_calls * machine::element_ns * to_double(size * size),
                         [&](size_t j) {
                             for (size_t i = j; i < size; ++i) {
                                 const Complex value = m(i, j);
                                 middle.view(i, j) = value.real();
                                 middle.view(i, j, 1) = i != j ? value.imag() : 0;
                                 if (!complex && i != j && value.imag() != 0) {
                                     complex = true;
                                 }
                             }
                         });
        mirror_lower(dense->parallel, middle.view);
        std::array<DenseArray, 2> room;
        const size_t planes = complex ? 2 : 1;
        const kernel::Strided c = in_planes(context, dense->vectors, planes, room[0]);
        const DenseArray half =
            product_of(*dense, c, in_planes(context, middle.view, planes, room[1]));
        middle = {};
        room[1] = {};
        made = dense->writer.from_lower(
            product_of(*dense, half.view, c.adjoint(), kernel::Result::lower).view, negligible);
    }
    const matrix::Partition& blocks = systems_.dealt_->set[member].h->matrix().rows;
    return handed_out(context, std::move(made), blocks, blocks);
}

} // namespace peano::linalg
