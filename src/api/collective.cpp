#include "api/collective.hpp"

#include "api/checks.hpp"
#include "sparse/formats/collector.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/shipping.hpp"
#include "sparse/ordering/sharing.hpp"

namespace peano::api {
namespace {

using detail::Access;
using detail::Origins;
using matrix::Index;
using matrix::Positions;
using matrix::SparseMatrix;

bool lies_at(const matrix::Partition& rows, const std::vector<Index>& origins) {
    for (size_t i = 0; i < rows.blocks(); ++i) {
        const std::span own(&origins[rows.start(i)], rows.size(i));
        if (std::ranges::count(own, rows.holder(i)) != std::ssize(own)) {
            return false;
        }
    }
    return true;
}

/// A block goes to each rank that is the origin of one of its rows, and has zeros in the others.
SparseMatrix sent_back(matrix::Context& context, const SparseMatrix& a,
                       const std::vector<Index>& origins) {
    std::vector<size_t> last_sent(context.ranks().size(), matrix::absent);
    SparseMatrix here =
        ship_by(context, a, a.rows.unspread(), [&](size_t i, size_t block, auto send) {
            for (const Index origin : std::span(&origins[a.rows.start(i)], a.rows.size(i))) {
                if (std::exchange(last_sent[origin], block) != block) {
                    send(origin);
                }
            }
        });
    const size_t self = context.ranks().rank();
    context.for_each(here.rows, here.pass_work(), [&](size_t i) {
        const std::span values(here.block(here.starts[i]), here.block(here.starts[i + 1]));
        for (size_t within = 0; within < here.rows.size(i); ++within) {
            const bool foreign = origins[here.rows.start(i) + within] != self;
            for (size_t at = within; foreign && at < values.size(); at += here.rows.size(i)) {
                values[at] = 0;
            }
        }
    });
    return here;
}

Matrix with_origins(const Runtime& runtime, SparseMatrix a, Positions stored, Origins origins) {
    Positions zeros = zeros_among(context_of(runtime), a, std::move(stored));
    if (!context_of(runtime).ranks().several()) {
        return Access::matrix_of({std::move(a), std::move(zeros)});
    }
    detail::MatrixState state{std::move(a), std::move(zeros), Access::shared(runtime),
                              std::move(origins)};
    if (state.origins && !lies_at(state.matrix.rows, *state.origins)) {
        state.at_origin = sent_back(*state.owner, state.matrix, *state.origins);
        state.zeros_at_origin = at_ranks(*state.owner, state.zeros, *state.origins);
    }
    return Access::matrix_of(std::move(state));
}

/// If several ranks gave elements of a row, its origin is the one that gave the most nonzeros. A
/// row that no rank gave has the origin of the row before it.
Origins find_origins(matrix::Ranks& ranks, const SparseMatrix& part,
                     const std::function<bool(size_t)>& named) {
    std::vector<size_t> claims(part.rows.length());
    part.for_each_element([&](size_t row, size_t, Complex) { ++claims[row]; });
    for (size_t row = 0; row < claims.size(); ++row) {
        if (claims[row] != 0 || named(row)) {
            claims[row] = (claims[row] + 2) * ranks.size() - 1 - ranks.rank();
        }
    }
    ranks.keep_largest(claims);
    const auto first = std::ranges::find_if(claims, [](size_t claim) { return claim != 0; });
    size_t last = first != claims.end() ? *first : 0;
    std::vector<Index> origins(claims.size());
    for (size_t row = 0; row < claims.size(); ++row) {
        last = claims[row] != 0 ? claims[row] : last;
        origins[row] = static_cast<Index>(ranks.size() - 1 - last % ranks.size());
    }
    return std::make_shared<const std::vector<Index>>(std::move(origins));
}

void require_same_blocks(matrix::Ranks& ranks, const SparseMatrix& part) {
    ranks.require_same(part.rows.sizes(), "the shape and the block sizes");
    ranks.require_same(part.cols.sizes(), "the shape and the block sizes");
}

/// Summing those would multiply the matrix by the number of ranks.
void refuse_copies(matrix::Ranks& ranks, const SparseMatrix& part) {
    if (ranks.all_same(std::span(part.starts.data(), part.rows.blocks() + 1)) &&
        ranks.all_same(std::span(part.columns.data(), part.blocks())) &&
        ranks.all_same(std::span(part.values.data(), part.elements())) && part.nonzeros() != 0) {
        throw InputError("every rank gave the same entries; each must give only its own rows, and "
                         "leave the others empty");
    }
}

/// The parts meet on the rank that `meeting(row)` names for the first row of their block.
/// Elements that may have cancelled there are added to `stored`.
template <class Meeting>
SparseMatrix summed(detail::RuntimeState& context, SparseMatrix a, Positions& stored,
                    Meeting meeting, std::string_view fault) {
    const bool several = context.ranks().several();
    if (context.ranks().any(a.is_complex()) && !a.is_complex()) {
        a = with_planes(context, a, 2);
    }
    if (several) {
        std::vector<Index> holders(a.rows.blocks());
        for (size_t i = 0; i < holders.size(); ++i) {
            holders[i] = static_cast<Index>(meeting(a.rows.start(i)));
        }
        SparseMatrix sum =
            moved(context, a, a.rows.held_by(std::move(holders), context.ranks().rank()));
        // The count falls only if several ranks gave the same element.
        std::array nonzeros{a.nonzeros(), sum.nonzeros()};
        context.ranks().add_up(nonzeros);
        if (nonzeros[0] != nonzeros[1]) {
            const Positions given = stored_positions(a, {});
            stored.insert(stored.end(), given.begin(), given.end());
        }
        a = std::move(sum);
    }
    require_finite(context, a, fault);
    if (a.is_complex() && is_nearly_real(context, a, 0)) {
        a = with_planes(context, a, 1);
    }
    if (several) {
        a = ordering::well_placed(context, std::move(a), context.usual_rows);
        context.usual_rows = a.rows;
    }
    return a;
}

} // namespace

void require_own(const Runtime& runtime, Operands operands) {
    detail::RuntimeState& context = context_of(runtime);
    for (const Matrix* a : operands) {
        if (a != nullptr && a->rows() + a->cols() != 0 &&
            Access::state(*a).owner.get() != (context.ranks().several() ? &context : nullptr)) {
            throw InputError("a matrix was made by another runtime; on several ranks, one runtime "
                             "must make all the matrices of a call");
        }
    }
}

std::vector<matrix::Index> own_rows(const Matrix& h, size_t rank) {
    const detail::MatrixState& state = detail::Access::state(h);
    const matrix::Partition& blocks = state.matrix.rows;
    std::vector<matrix::Index> rows;
    for (size_t i = 0; i < blocks.blocks(); ++i) {
        for (size_t row = blocks.start(i); row < blocks.start(i + 1); ++row) {
            if (state.origins ? (*state.origins)[row] == rank : blocks.holds(i)) {
                rows.push_back(static_cast<matrix::Index>(row));
            }
        }
    }
    return rows;
}

Matrix wrap(const Runtime& runtime, SparseMatrix a, Operands models, Positions stored) {
    for (const Matrix* model : models) {
        if (model != nullptr && Access::state(*model).origins && model->rows() == a.rows.length()) {
            return with_origins(runtime, std::move(a), std::move(stored),
                                Access::state(*model).origins);
        }
    }
    return with_origins(runtime, std::move(a), std::move(stored), nullptr);
}

Matrix handed_in(const Runtime& runtime, SparseMatrix part, Positions stored,
                 const std::function<bool(size_t row)>& named) {
    detail::RuntimeState& context = context_of(runtime);
    Origins origins;
    if (context.ranks().several()) {
        require_same_blocks(context.ranks(), part);
        refuse_copies(context.ranks(), part);
        origins = find_origins(context.ranks(), part, named);
    }
    const auto origin = [&](size_t row) { return (*origins)[row]; };
    SparseMatrix sum = summed(context, std::move(part), stored, origin, "values must be finite");
    return with_origins(runtime, std::move(sum), std::move(stored), origins);
}

Matrix read_in(const Runtime& runtime, SparseMatrix part, Positions stored,
               std::string_view fault) {
    detail::RuntimeState& context = context_of(runtime);
    require_same_blocks(context.ranks(), part);
    const auto holder = [&](size_t row) {
        return formats::first_holder(row, context.ranks().size());
    };
    SparseMatrix sum = summed(context, std::move(part), stored, holder, fault);
    return with_origins(runtime, std::move(sum), std::move(stored), nullptr);
}

} // namespace peano::api
