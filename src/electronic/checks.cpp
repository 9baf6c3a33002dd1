#include "electronic/checks.hpp"

#include "sparse/matrix/norms.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {
namespace {

using product::SortedRows;
using product::Weights;

/// The errors of D's own elements leave an error in a trace that is of the order of E^2 for each of
/// them. So a term is left out if its three norms multiply to less than this many E^2, for each
/// element in a row of D.
constexpr double least_term = 0.008;

/// Blocks of G are left out below this many E, times the root of the elements in a row of D. They
/// would meet blocks of R that are below E.
constexpr double least_gradient = 2;

/// These shares of E bound what is skipped in D S, and in R, whatever it adds to the trace.
constexpr double half_product_share = 1;
constexpr double residual_share = 0.05;

/// In the basis of normalised functions, for a matrix that transforms like D.
double largest_normalised(Context& context, const SparseMatrix& a, std::span<const double> norms) {
    double largest = 0;
    a.for_each_element([&](size_t row, size_t col, double value) {
        const double size = std::abs(value) * norms[row] * norms[col];
        largest = std::isnan(size) ? HUGE_VAL : std::max(largest, size);
    });
    return context.ranks(a.rows).largest(largest);
}

/// Of a matrix that is known by its action, in the columns that random vectors show to be the
/// longest. Row i of the matrix is as long as its column i.
double largest_element(const ProbeSpace& space, const std::function<Probes(const Probes&)>& apply) {
    const std::vector<double> lengths = space.row_sizes(apply(space.random()));
    std::vector<size_t> rows(lengths.size());
    std::iota(rows.begin(), rows.end(), 0);
    const auto worst = rows.begin() + std::min<std::ptrdiff_t>(probe_count, std::ssize(rows));
    std::ranges::partial_sort(rows, worst, {},
                              [&](size_t row) { return std::pair(-lengths[row], row); });
    Probes units(rows.size());
    for (size_t lane = 0; lane < std::min(probe_count, rows.size()); ++lane) {
        units[rows[lane]][lane] = 1;
    }
    return std::ranges::max(space.row_sizes(apply(units)));
}

/// With R = D - D S D and G = 2 M D S - M, the step changes Tr(D M) by Tr(R G). R is of the order
/// of E, so G may be rough, and R is needed only where G is large.
class McWeenyStep {
public:
    McWeenyStep(Algebra& algebra, const Pencil& pencil, const Symmetric& d)
        : algebra_(algebra), pencil_(pencil), d_(d), error_(algebra.tolerance()),
          row_(2 * to_double(algebra.context().ranks(d.upper.rows).total(d.upper.elements())) /
               to_double(d.size())),
          least_(std::pow(std::ranges::min(pencil.norms), 2)),
          most_(std::pow(std::ranges::max(pencil.norms), 2)) {
        if (pencil.s == nullptr) {
            return;
        }
        // An error in D S reaches the trace times D H, which falls off like the slower of the two.
        const SortedRows of_d(algebra.context(), d.upper, View::symmetric);
        const SortedRows of_h(algebra.context(), pencil.h.upper, View::symmetric);
        const std::array weights{Weights{&of_d, most_}, Weights{&of_h, 1 / least_}};
        ds_ = algebra.multiply(d, *pencil.s, {},
                               {.skip = half_product_share * error_ * std::sqrt(least_ / most_),
                                .weights = weights,
                                .weighted_skip = least_term * row_ * error_ * error_});
    }

    /// The change of Tr(D M), and the largest element of R that went into it.
    std::pair<double, double> change_of(const Symmetric& m) {
        const Algebra::Factor ds =
            pencil_.s != nullptr ? Algebra::Factor(&ds_, View::plain) : Algebra::Factor(d_);
        const double rough = least_gradient * std::sqrt(row_) * error_ * least_;
        const Symmetric g{algebra_.multiply(m, ds, {2, -1, &m.upper, 0, true},
                                            product::Filter{rough / 2, rough})};
        const SortedRows of_g(algebra_.context(), g.upper, View::plain);
        const std::array weights{Weights{&of_g}};
        const Symmetric r{algebra_.multiply(ds, d_, {-1, 1, &d_.upper, 0, true},
                                            {.skip = residual_share * error_ / std::max(1.0, most_),
                                             .weights = weights,
                                             .weighted_skip = least_term * row_ * error_ * error_,
                                             .masked = true})};
        return {algebra_.dot(r, g), largest_normalised(algebra_.context(), r.upper, pencil_.norms)};
    }

private:
    Algebra& algebra_;
    const Pencil& pencil_;
    const Symmetric& d_;
    double error_;
    double row_;          // the elements in a row of D
    double least_, most_; // on the diagonal of S
    SparseMatrix ds_;
};

} // namespace

Pencil::Pencil(Context& context, const Symmetric& hamiltonian, const Symmetric* overlap)
    : h(hamiltonian), s(overlap),
      norms(s != nullptr ? diagonal_of(context, s->upper) : std::vector(h.size(), 1.0)) {
    for (double& norm : norms) {
        norm = std::sqrt(norm);
    }
}

double Pencil::magnification() const {
    return std::max(1.0, std::pow(std::ranges::max(norms), -2));
}

Purified purify_once(Algebra& algebra, const Pencil& pencil, const Symmetric& d, double trace,
                     double occupied) {
    McWeenyStep step(algebra, pencil, d);
    const auto [change, largest] = step.change_of(pencil.h);
    Purified purified{algebra.dot(d, pencil.h) + change, trace, largest * pencil.magnification()};
    // In a large system the errors of the rows may add up to a whole orbital, or hide a lost one.
    if (std::abs(trace - occupied) > 0.1) {
        const Symmetric one =
            pencil.s != nullptr ? Symmetric() : algebra.combine(d, {.alpha = 0, .shift = 1});
        purified.count += step.change_of(pencil.s != nullptr ? *pencil.s : one).first;
    }
    return purified;
}

// An error between two functions shows in the commutator times the distance of their levels. So
// each row and column is divided by the size of its level, which keeps core levels from dominating.
double commutator_error(Context& context, const Pencil& pencil, const Symmetric& d) {
    std::vector<double> scales = diagonal_of(context, pencil.h.upper);
    std::ranges::transform(scales, pencil.norms, scales.begin(), [](double element, double norm) {
        return 1 / (norm * std::max(1.0, std::abs(element) / (norm * norm)));
    });
    Action density(context, d);
    Action h(context, pencil.h);
    std::optional<Action> overlap;
    if (pencil.s != nullptr) {
        overlap.emplace(context, *pencil.s);
    }
    const auto s = [&](const Probes& x) { return overlap ? (*overlap)(x) : x; };
    const ProbeSpace space = density.space();
    const auto commutator = [&](const Probes& given) {
        const Probes x = space.scaled_rows(given, scales);
        return space.scaled_rows(space.difference(h(density(s(x))), s(density(h(x)))), scales);
    };
    return largest_element(space, commutator) / 2 * pencil.magnification();
}

// An error in Z shows in the residual times the root of S, on both sides.
double root_error(Context& context, const Symmetric& s, const Symmetric& z) {
    std::vector<double> scales = diagonal_of(context, s.upper);
    for (double& scale : scales) {
        scale = 1 / std::sqrt(std::max(1.0, scale));
    }
    Action overlap(context, s);
    Action root(context, z);
    const ProbeSpace space = root.space();
    const auto residual = [&](const Probes& given) {
        const Probes x = space.scaled_rows(given, scales);
        return space.scaled_rows(space.difference(root(overlap(root(x))), x), scales);
    };
    return largest_element(space, residual) / 2;
}

} // namespace peano::solvers
