#include "linalg/eigenbasis.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"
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

std::vector<Multivector> Eigenbasis::apply(const Multivector& x, size_t count,
                                           const std::function<Complex(size_t, double)>& f) const {
    Context& context = systems_.dealt_->context;
    const DenseMember* const dense = systems_.dense_[0].get();
    const size_t width = x.count();
    std::vector<double> whole = x.whole();
    DenseArray given(context, x.length(), width, 2);
    const auto for_each_number = [&](auto visit) {
        for (size_t at = 0; at < whole.size(); ++at) {
            visit(whole[at], given.view(at / width / 2, at % width, at / width % 2));
        }
    };
    for_each_number([](double number, double& element) { element = number; });
    DenseArray room;
    const kernel::Strided c =
        dense != nullptr ? in_planes(context, dense->vectors, 2, room) : room.view;
    const DenseArray parts =
        dense != nullptr ? product_of(*dense, c.adjoint(), given.view) : DenseArray();
    const DenseArray scaled(context, c.cols, width, 2);
    std::vector<Multivector> images;
    for (size_t function = 0; function < count; ++function) {
        for (size_t at = 0; at < c.cols * width; ++at) {
            const Complex value = f(function, levels(0)[at % c.cols]) *
                                  Complex(parts.values[2 * at], parts.values[2 * at + 1]);
            scaled.values[2 * at] = value.real();
            scaled.values[2 * at + 1] = value.imag();
        }
        std::ranges::fill(whole, 0.0);
        if (dense != nullptr) {
            given = product_of(*dense, c, scaled.view);
            for_each_number([](double& number, double element) { number = element; });
        }
        systems_.dealt_->ranks.merge(whole);
        images.push_back(x.with_whole(whole));
    }
    return images;
}

std::vector<double> Eigenbasis::shares(size_t member, std::span<const size_t> rows, size_t count,
                                       const std::function<double(size_t, double)>& f) const {
    constexpr size_t functions_at_once = 512;
    const DealtSet& dealt = *systems_.dealt_;
    Context& context = dealt.context;
    const Input* const s = dealt.set[member].s;
    SparseMatrix copy;
    const SparseMatrix* const overlap =
        s != nullptr ? &gathered(*s, member % dealt.ranks.size(), copy) : nullptr;
    std::vector<double> sums(count * rows.size());
    if (const DenseMember* const dense = systems_.dense_[member].get()) {
        const kernel::Strided c = dense->vectors;
        const DenseArray product =
            overlap != nullptr
                ? product_of(*dense,
                             DenseArray(context, *overlap, std::vector(c.rows, 1.0), c.planes).view,
                             c)
                : DenseArray();
        const kernel::Strided sc = overlap != nullptr ? product.view : c;
        const DenseArray parts(context, rows.size(), c.cols);
        context.for_each(
            c.cols, machine::product_ns * to_double(parts.values.size()), [&](size_t k) {
                for (size_t at = 0; at < rows.size(); ++at) {
                    parts.view(at, k) = kernel::dot(&c(rows[at], k), &sc(rows[at], k), c.planes);
                }
            });
        for (size_t first = 0; first < count; first += functions_at_once) {
            const DenseArray values(context, c.cols, std::min(functions_at_once, count - first));
            context.for_each(values.view.cols,
                             machine::product_ns * to_double(values.values.size()), [&](size_t at) {
                                 std::ranges::transform(levels(member), &values.view(0, at),
                                                        std::bind_front(f, first + at));
                             });
            multiply(dense->parallel, 1, parts.view, values.view, 0,
                     {sums.data() + first * rows.size(), rows.size(), values.view.cols});
        }
    }
    dealt.ranks.merge(sums);
    return sums;
}

} // namespace peano::linalg
