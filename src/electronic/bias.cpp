#include "electronic/bias.hpp"

#include "core/kernel/vectors.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

/// Calls `change(values of a block row)`, for the rows held here.
template <class Change>
void change_values(Context& context, SparseMatrix& a, Change change) {
    a.norms = {};
    context.for_each(a.rows, a.pass_work(), [&](size_t i) {
        change(i, std::span(a.block(a.starts[i]), a.block(a.starts[i + 1])));
    });
}

} // namespace

double remove_bias(Algebra& algebra, const Pencil& pencil, Symmetric& d, double negligible,
                   double occupied, std::optional<double> energy) {
    Context& context = algebra.context();
    SparseMatrix& a = d.upper;
    bool lacks_diagonal = false;
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        lacks_diagonal = lacks_diagonal || (a.rows.holds(i) && a.find(i, i) == matrix::absent);
    }
    if (context.ranks(a.rows).any(lacks_diagonal)) {
        d = algebra.combine(d, {});
    }
    change_values(context, a, [&](size_t /*row*/, std::span<double> values) {
        for (double& value : values) {
            value = std::abs(value) <= negligible ? 0 : value;
        }
    });

    // D <- (1 + growth) D + shift U, where U has the inverse of the diagonal of S.
    const double n = to_double(d.size());
    const double trace = pencil.s != nullptr ? algebra.dot(d, *pencil.s) : algebra.trace(d);
    const std::vector<double> of_d = diagonal_of(context, a);
    const std::vector<double> of_h = diagonal_of(context, pencil.h.upper);
    const auto inverse = [&](size_t row) { return 1 / (pencil.norms[row] * pencil.norms[row]); };
    double growth = 0;
    if (energy) {
        double mean_level = 0;
        for (size_t row = 0; row < d.size(); ++row) {
            mean_level += of_h[row] * inverse(row) / n;
        }
        const double found = algebra.dot(d, pencil.h);
        // With nearly all levels occupied, or none, D and U are too much alike to set two sums.
        if (const double lever = found - trace * mean_level; std::abs(lever) > 1e-3 * trace) {
            growth = (*energy - found - (occupied - trace) * mean_level) / lever;
        }
    }
    const double shift = (occupied - trace - growth * trace) / n;
    change_values(context, a, [&](size_t i, std::span<double> values) {
        kernel::scale(1 + growth, values.data(), values.data(), values.size());
        double* const corner = a.block(a.find(i, i));
        for (size_t at = 0; at < a.rows.size(i); ++at) {
            corner[at * (a.rows.size(i) + 1)] += shift * inverse(a.rows.start(i) + at);
        }
    });
    double largest = std::abs(growth) * std::ranges::max(of_d) / 2;
    for (size_t row = 0; row < d.size(); ++row) {
        largest = std::max(largest, std::abs(growth * of_d[row] + shift * inverse(row)));
    }
    return largest;
}

} // namespace peano::solvers
