#include "linalg/orbital_pencil.hpp"

#include "core/kernel/lapack.hpp"

#include <numeric>

namespace peano::linalg {
namespace {

/// The orbitals on each side of the gap from which the search for its edge starts.
constexpr size_t edge_window = 24;
constexpr size_t most_davidson_steps = 20;

/// Anderson's mixing of a step with the one before it.
class Mixer {
public:
    Dense next(const Dense& x, const Dense& step) {
        const Dense moved = x + step;
        const double now = dot(step, step);
        Dense mixed = moved;
        if (!step_.empty()) {
            const double across = dot(step, step_);
            const double share = (now - across) / (now - 2 * across + square_);
            mixed = std::isfinite(share) ? sum(1 - share, moved, share, moved_) : moved;
        }
        moved_ = moved;
        step_ = step;
        square_ = now;
        return mixed;
    }

private:
    Dense moved_, step_;
    double square_ = 0;
};

/// The levels on one side of the gap. They are turned over if need be, so that the edge is lowest.
struct Side {
    double sign;
    std::vector<double> diagonal;
    /// From coordinates on this side to those of all orbitals, and its adjoint.
    std::function<Dense(const Dense&)> expand, contract;
};

/// The lowest level of the small pencil (A, B), and its vector. That is empty if B is singular.
std::pair<double, Dense> lowest_pair(const Dense& a, const Dense& b) {
    const Dense factor = b.cholesky_factor();
    if (factor.empty()) {
        return {};
    }
    const Dense identity = a.zeros(a.rows(), a.rows());
    identity.add_to_diagonal([](size_t) { return 1; });
    const Dense z = identity.over_adjoint(factor);
    const kernel::SmallSpectrum spectrum = kernel::small_spectrum((z.adjoint() * (a * z)).view());
    const Dense vector = a.zeros(a.rows(), 1);
    std::copy_n(spectrum.vectors.begin(), vector.view().planes * a.rows(), vector.view().data);
    return {spectrum.values[0], z * vector};
}

// Davidson's method.
double edge_of(const OrbitalPencil& pencil, const Side& side, double gap, double accuracy) {
    std::vector<size_t> order(side.diagonal.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](size_t at) { return side.sign * side.diagonal[at]; });
    Dense more = pencil.x.zeros(order.size(), std::min(edge_window, order.size()));
    for (size_t col = 0; col < more.cols(); ++col) {
        more.view()(order[col], col) = 1;
    }
    Dense basis;
    Dense f_basis;
    Dense m_basis;
    double edge = side.sign * side.diagonal[order[0]];
    for (size_t step = 0; step < most_davidson_steps; ++step) {
        const Dense y = side.expand(more);
        const Dense fy =
            y.scaled([&](size_t row, size_t) { return pencil.levels[row]; }) + pencil.g * y;
        basis = side_by_side(basis, more);
        f_basis = side_by_side(f_basis, side.sign * side.contract(fy));
        m_basis = side_by_side(m_basis, side.contract(y + pencil.n * y));
        const auto [level, vector] =
            lowest_pair(basis.adjoint() * f_basis, basis.adjoint() * m_basis);
        if (vector.empty()) {
            break;
        }
        const Dense residual = sum(1, f_basis * vector, -level, m_basis * vector);
        more = residual.scaled([&, least = level](size_t row, size_t) {
            return 1 / std::max(side.sign * side.diagonal[row] - least, gap / 10);
        });
        const double fall = dot(residual, more);
        edge = level - fall;
        if (!(fall > accuracy * gap)) {
            break;
        }
        more = 1 / more.longest_column() * more;
    }
    return side.sign * edge;
}

} // namespace

std::vector<double> OrbitalPencil::diagonal() const {
    std::vector<double> d = levels;
    const std::vector<double> of_g = g.diagonal();
    const std::vector<double> of_n = n.diagonal();
    for (size_t at = 0; at < d.size(); ++at) {
        d[at] = (d[at] + (g.empty() ? 0 : of_g[at])) / (1 + (n.empty() ? 0 : of_n[at]));
    }
    return d;
}

Dense OrbitalPencil::occupied_matrix() const {
    Dense a = l.copy();
    a.add_to_diagonal([&](size_t at) { return levels[at]; });
    return a;
}

// With T = G Y - N Y (diag(e) + L), the occupied rows of F Y = M Y (diag(e) + L) say that L is the
// upper part of T. The empty rows leave the residual
//
//     R_ai = (e_a - e_i) X_ai + (the lower part of T - X L)_ai.
Expected<OrbitalPencil::Steps> OrbitalPencil::rotate(const Dense& more, Limits limits) {
    const std::vector<double> d = diagonal();
    const double* const empty_d = &d[occupied];
    const double* const empty_e = &levels[occupied];
    if (!(std::ranges::max(std::span(d).first(occupied)) <
          std::ranges::min(std::span(d).subspan(occupied)))) {
        return rotation_failure(Outcome::no_gap);
    }
    Mixer mixer;
    double first = 0;
    double last = 0;
    for (size_t step = 1;; ++step) {
        const Dense rough = x.in(precision);
        const auto times_y = [&](const Dense& a) {
            Dense y = a.col_range(0, occupied).copy(precision);
            y.add_product(1, a.col_range(occupied, empty_levels()), rough);
            return y;
        };
        const Dense t = g.empty() ? x.zeros(levels.size(), occupied).in(precision) : times_y(g);
        t.add(1, more);
        if (!n.empty()) {
            t.add_product(-1, times_y(n), occupied_matrix());
        }
        l = upper(t).copy();
        lower(t).add_product(-1, rough, upper(t));
        const Dense r = x.scaled([&](size_t a, size_t i) { return empty_e[a] - levels[i]; });
        r.add(1, lower(t));
        const Dense change = r.scaled([&](size_t a, size_t i) { return 1 / (d[i] - empty_d[a]); });
        x = mixer.next(x, change);

        const double size = std::max(change.longest_row(), change.longest_column());
        first = step == 1 ? size : first;
        contraction = step == 1 ? contraction : std::min(1.0, size / last);
        last = size;
        if (size * contraction <= limits.error) {
            return Steps{step, first};
        }
        const double mean_fall = std::log(first / size) / to_double(step - 1);
        if (!(size < 1) || (step > 2 && !(std::log(size / limits.error) <
                                          mean_fall * (limits.most_steps - to_double(step))))) {
            return rotation_failure(Outcome::over_budget);
        }
    }
}

Dense OrbitalPencil::empty_overlap() const {
    const Dense rough = x.in(precision);
    return rough + lower(n).col_range(0, occupied) +
           lower(n).col_range(occupied, empty_levels()) * rough;
}

Interval OrbitalPencil::edges(double accuracy) const {
    const std::vector<double> d = diagonal();
    const auto border = d.begin() + static_cast<std::ptrdiff_t>(occupied);
    const Dense rough = x.in(precision);
    const Dense z = empty_overlap();
    const Side below{-1,
                     {d.begin(), border},
                     [&](const Dense& v) { return stacked(v, rough * v); },
                     [&](const Dense& u) { return upper(u) + rough.adjoint() * lower(u); }};
    const Side above{1,
                     {border, d.end()},
                     [&](const Dense& v) { return stacked(-1 * (z.adjoint() * v), v); },
                     [&](const Dense& u) { return lower(u) - z * upper(u); }};
    const double gap = std::ranges::min(above.diagonal) - std::ranges::max(below.diagonal);
    return {edge_of(*this, below, gap, accuracy), edge_of(*this, above, gap, accuracy)};
}

// If F - mu M is negative on as many dimensions as there are occupied orbitals, and positive on the
// rest, so many levels lie below mu. The unrotated orbitals show that at least cost, unless the
// rotation has moved the edges much. Theirs is then the only solution X with a norm below 1: Davis
// and Kahan, SIAM J. Numer. Anal. 7, 1 (1970).
bool OrbitalPencil::separates(Interval range) const {
    constexpr double largest_square = 0.7; // of X, which leaves room for N
    using matrix::Range;
    const auto is_definite = [&](Range own, Range other, double sign, double potential) {
        const auto part = [&](Range rows, Range cols) {
            const auto of = [&](const Dense& a) {
                return a.row_range(rows.begin, rows.size).col_range(cols.begin, cols.size);
            };
            Dense a = x.zeros(rows.size, cols.size);
            a.add(sign, of(g));
            a.add(-sign * potential, of(n));
            if (rows.begin == cols.begin) {
                a.add_to_diagonal(
                    [&](size_t at) { return sign * (levels[rows.begin + at] - potential); });
            }
            return a;
        };
        if (!part(own, own).cholesky_factor().empty()) {
            return true;
        }
        const Dense turn = sign < 0 ? x.in(precision) : -1 * empty_overlap().adjoint();
        const Dense across = part(other, own).in(precision);
        const Dense rotated = part(own, own);
        rotated.add(1, across.adjoint() * turn +
                           turn.adjoint() * (across + part(other, other).in(precision)*turn));
        return !rotated.cholesky_factor().empty();
    };
    const auto is_small = [&] {
        const Dense rough = x.in(Precision::single);
        const Dense room = (-1 * hermitian_product(rough.adjoint(), rough)).copy();
        room.add_to_diagonal([](size_t) { return largest_square; });
        return !room.cholesky_factor().empty();
    };
    const Range below{0, occupied};
    const Range above{occupied, empty_levels()};
    return is_definite(below, above, -1, range.low) && is_definite(above, below, 1, range.high) &&
           (dot(x, x) < largest_square || is_small());
}

} // namespace peano::linalg
