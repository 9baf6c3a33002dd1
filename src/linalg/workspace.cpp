// The way of operators in and out, their sums, and their action on vectors.
#include "linalg/workspace.hpp"

#include "linalg/error_shares.hpp"
#include "linalg/memory.hpp"
#include "linalg/storage.hpp"
#include "peano/error.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/permute.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/multiply/vector_product.hpp"

namespace peano::linalg {
namespace {

Multiplicities in_order(const Multiplicities& given, std::span<const size_t> order) {
    if (!given) {
        return nullptr;
    }
    std::vector<double> ordered(order.size());
    std::ranges::transform(order, ordered.begin(), [&](size_t row) { return (*given)[row]; });
    return std::make_shared<const std::vector<double>>(std::move(ordered));
}

/// A general matrix is ordered by a Hermitian one with the same couplings: c A + (c A)', where c is
/// no multiple of 45 degrees, so that no usual kind of matrix cancels.
ordering::Layout layout_for(const Input& a, const Input* s, bool keep_blocks) {
    matrix::Context& context = a.context();
    if (a.is_hermitian()) {
        return ordering::choose_layout(context, a.matrix(), s != nullptr ? &s->matrix() : nullptr,
                                       keep_blocks, a.stops.get());
    }
    const Complex turn = std::polar(1.0, 1.0);
    return ordering::choose_layout(
        context, add(context, turn, a.matrix(), conj(turn), adjoint(context, a.matrix())), nullptr,
        keep_blocks);
}

} // namespace

Operator operator_of(matrix::Context& context, SparseMatrix a, Storage form) {
    if (memory::Buffer room; &block_norms(context, a, room) == &room) {
        a.norms = std::move(room);
    }
    form.matrix = std::make_shared<const SparseMatrix>(std::move(a));
    return Operator(std::make_shared<const Storage>(std::move(form)));
}

Workspace::Workspace(const Input& a, const Input* s, bool keep_blocks)
    : context_(&a.context()), layout_(layout_for(a, s, keep_blocks)),
      given_planes_(Member{&a, s}.planes()), planes_(given_planes_),
      multiplicities_(in_order(a.multiplicities(), layout_.order)), levels_(vectors(0).levels()) {}

bool Workspace::suits(const Input& a, const Input* s) const {
    if (a.size() != size() || Member{&a, s}.planes() != given_planes_) {
        return false;
    }
    const Multiplicities other = in_order(a.multiplicities(), layout_.order);
    return other && multiplicities_ ? *other == *multiplicities_ : other == multiplicities_;
}

void Workspace::start() {
    usage_ = {};
    planes_ = given_planes_;
}

Operator Workspace::enter(const Input& a) {
    planes_ = std::max(planes_, a.matrix().planes);
    return operator_of(*context_, layout_.enter(*context_, a.matrix(), a.is_hermitian()),
                       {{}, a.is_hermitian()});
}

Output Workspace::leave(const Operator& a, const Input& model, double negligible) {
    return {layout_.leave(*context_, matrix_of(a), model.matrix().rows, negligible,
                          a.storage().hermitian)};
}

Operator Workspace::with_imaginary_part(const Operator& a, const Operator& b) {
    planes_ = 2;
    const Operator like_a = in_blocks(b, a.storage().coarse);
    return operator_of(*context_,
                       add(*context_, 1, mirror(*context_, matrix_of(a), {}), Complex(0, 1),
                           mirror(*context_, matrix_of(like_a), {})),
                       {{}, false, a.storage().coarse});
}

bool Workspace::is_mostly_coarse(std::span<const Operator> operands) {
    const auto is_coarse = [](const Operator& a) { return a.storage().coarse; };
    if (std::ranges::all_of(operands, is_coarse) || std::ranges::none_of(operands, is_coarse)) {
        return !operands.empty() && is_coarse(operands[0]);
    }
    return is_coarse(std::ranges::max(operands, {}, [&](const Operator& a) { return fill(a); }));
}

Operator Workspace::in_blocks(const Operator& a, bool coarse) {
    if (a.empty() || a.storage().coarse == coarse) {
        return a;
    }
    Storage form = a.storage();
    form.coarse = coarse;
    if (layout_.fine == layout_.coarse) {
        return Operator(std::make_shared<const Storage>(std::move(form)));
    }
    const matrix::Rearrangement how{form.hermitian, form.hermitian};
    return operator_of(*context_, regrouped(*context_, matrix_of(a), blocks(coarse), how), form);
}

Operator Workspace::sum(const Expression& expression, double error, Symmetry symmetry) {
    std::vector<Operator> operands;
    for (const Expression::Term& term : expression.terms) {
        if (!term.factors.empty()) {
            operands.push_back(term.factors[0].base);
        }
    }
    Storage form{{}, symmetry == Symmetry::hermitian, is_mostly_coarse(operands), true};
    std::vector<matrix::Summand> summands;
    double shift = 0;
    double least = share::dropped * error;
    for (const auto& [coefficient, factors] : expression.terms) {
        if (factors.empty()) {
            shift = coefficient;
            continue;
        }
        const Operator& a = operands[summands.size()] = in_blocks(factors[0].base, form.coarse);
        if (a.storage().hermitian != form.hermitian || (factors[0].adjoint && !form.hermitian)) {
            throw std::logic_error("a term does not have the symmetry of its sum");
        }
        if (summands.empty()) {
            const bool full = error > 0 && is_full(a);
            least *= full ? share::of_full_product : 1;
            usage_.truncations += error > 0 && !full && blocks(form.coarse).blocks() > 1 ? 1U : 0U;
        }
        form.block_diagonal = form.block_diagonal && a.storage().block_diagonal;
        usage_.spent_ns += cost_of_pass(a);
        summands.push_back({coefficient, &matrix_of(a)});
    }
    const matrix::Partition& rows = blocks(form.coarse);
    SparseMatrix c = matrix::sum(*context_, rows, rows, summands, {shift, true});
    matrix::Selection kept(c.blocks());
    for (size_t i = 0; i < rows.blocks(); ++i) {
        for (size_t block = c.starts[i]; block < c.starts[i + 1]; ++block) {
            kept[block] = c.columns[block] == i || !(c.norms[block] <= least) ? 1 : 0;
        }
    }
    if (std::ranges::count(kept, 0) != 0) {
        c = close_up(*context_, std::move(c), kept);
    }
    return operator_of(*context_, std::move(c), form);
}

double Workspace::cost_of_pass(const Operator& a) {
    const SparseMatrix& x = matrix_of(a);
    std::array counts{x.blocks(), x.elements()};
    context_->ranks(x.rows).add_up(counts);
    return 2 * machine::product_ns * to_double(counts[0]) +
           machine::element_ns * to_double(counts[1]);
}

// The zeros in the blocks take at least what one triangle saves.
std::optional<std::string> Workspace::obstacle(std::string_view work, double row_elements) {
    return lack_of_memory(*context_, work,
                          row_elements * to_double(size() * planes_ * sizeof(double)) /
                              to_double(context_->ranks().size()));
}

Operator Workspace::diagonal_operator(std::span<const double> diagonal) {
    const matrix::Partition& rows = layout_.fine;
    const auto walk = [&](size_t i, auto visit) {
        for (size_t row = rows.start(i); row < rows.start(i + 1); ++row) {
            visit(row, row, diagonal[row]);
        }
    };
    return operator_of(*context_, assemble(*context_, rows, rows, size(), walk),
                       {{}, true, false, true});
}

Operator Workspace::without_small_elements(const Operator& a, double negligible) {
    const SparseMatrix& x = matrix_of(a);
    const auto make_row = [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
        for (size_t block = x.starts[i]; block < x.starts[i + 1]; ++block) {
            const size_t area = x.area(block);
            const double* const from = x.block(block);
            double* const to = out.next_block(x.elements(block));
            x.with_number([&]<class Number>(Number /*zero*/) {
                for (size_t at = 0; at < area; ++at) {
                    const bool small =
                        modulus(matrix::number_at<Number>(from + at, area)) <= negligible;
                    for (size_t plane = 0; plane < planes_of<Number>; ++plane) {
                        to[plane * area + at] = small ? 0 : from[plane * area + at];
                    }
                }
            });
            out.keep_from(negligible, x.columns[block]);
        }
    };
    return operator_of(
        *context_,
        build_rows(*context_, x.rows, x.cols, {x.pass_work(), x.elements(), x.planes}, make_row),
        a.storage());
}

LinearMap Workspace::action(const Factor& a, double slack) {
    const Storage& storage = a.base.storage();
    const auto product = std::make_shared<product::VectorProduct>(*context_, *storage.matrix,
                                                                  storage.view(a.adjoint), slack);
    return [kept_alive = storage.matrix, product](const Multivector& x) {
        Multivector y = x.unset(x.count());
        product->apply(x.values.data(), y.values.data(), x.count(), x.planes());
        return y;
    };
}

} // namespace peano::linalg
