#include "electronic/checks.hpp"

#include "spectral/probes.hpp"

#include <cmath>

namespace peano::electronic {
namespace {

using linalg::Multivector;
using linalg::TraceAccuracy;

/// The distance between the occupied and the empty levels that errors mostly mix.
constexpr double near_levels = 0.5;

} // namespace

Pencil::Pencil(Workspace& space, Operator hamiltonian, Operator overlap, bool is_identity)
    : h(std::move(hamiltonian)), s(std::move(overlap)), orthogonal(is_identity),
      norms(space.diagonal(s)) {
    for (double& norm : norms) {
        norm = std::sqrt(norm);
    }
}

double Pencil::magnification() const {
    return std::max(1.0, std::pow(std::ranges::max(norms), -2));
}

// An error between two functions shows in the commutator times the distance of their levels. So
// each row and column is divided by the size of its level, which keeps core levels from dominating.
double commutator_error(Workspace& space, const Pencil& pencil, const Operator& d) {
    std::vector<double> scales = space.diagonal(pencil.h);
    std::ranges::transform(scales, pencil.norms, scales.begin(), [](double element, double norm) {
        return 1 / (norm * std::max(1.0, std::abs(element) / (norm * norm)));
    });
    const linalg::LinearMap density = space.action(d);
    const linalg::LinearMap h = space.action(pencil.h);
    const linalg::LinearMap s =
        pencil.orthogonal ? [](const Multivector& x) { return x; } : space.action(pencil.s);
    const auto commutator = [&](const Multivector& given) {
        const Multivector x = given.scaled_rows(scales);
        return (h(density(s(x))) - s(density(h(x)))).scaled_rows(scales);
    };
    // Many small errors in one row add up on the diagonal, in the second order. A function that is
    // coupled to thousands of others shows that.
    const auto [element, column] = spectral::estimate_extremes(space, commutator);
    return std::max(element / 2, std::pow(column / near_levels, 2)) * pencil.magnification();
}

// With R = D - D S D and G = 2 H D S - H, the step changes Tr(D H) by Tr(R G). R is of the order of
// the error, so G may be rough, and R is needed only where G is large.
Purified purify_once(Workspace& space, const Pencil& pencil, const Operator& d, double error) {
    const double least = std::pow(std::ranges::min(pencil.norms), 2);
    const double most = std::pow(std::ranges::max(pencil.norms), 2);
    const double row = space.fill(d) * to_double(space.size());
    const double least_term = share::trace_term * row * error * error;
    const double rough = share::gradient * std::sqrt(row) * error * least;

    // An error in D S reaches the trace times D H, which falls off like the slower of the two.
    const TraceAccuracy of_ds{.least_term =
                                  share::overlap_product * error * std::sqrt(least / most),
                              .weights = {{d, most}, {pencil.h, 1 / least}},
                              .least_weighted_term = least_term};
    const Operator ds =
        pencil.orthogonal ? d : space.evaluate(d * pencil.s, of_ds, linalg::Symmetry::general);
    const Operator g = space.evaluate(2 * pencil.h * ds - pencil.h, TraceAccuracy{rough, rough});
    const Operator r = space.evaluate(
        d - ds * d, TraceAccuracy{.least_term = share::residual * error / std::max(1.0, most),
                                  .weights = {{g}},
                                  .least_weighted_term = least_term,
                                  .masked = true});
    return {space.dot(d, pencil.h) + space.dot(r, g), space.largest_elements(r, pencil.norms)};
}

functions::ProjectorError::Residuals residuals_of(Workspace& space, const Pencil& pencil,
                                                  const Operator& d,
                                                  const std::optional<Basis>& basis, double slack) {
    const linalg::LinearMap of_d = space.action(d);
    const linalg::LinearMap h = space.action(pencil.h);
    const linalg::LinearMap s = basis ? space.action(pencil.s) : std::identity();
    const auto commutator = [=](const Multivector& x) {
        const std::vector<Multivector> images = images_of(of_d, {s(x), h(x)});
        return h(images[0]) - s(images[1]);
    };
    return {commutator, [=](const Multivector& x) { return s(of_d(s(of_d(x)) - x)); },
            action_of(basis, false, slack), action_of(basis, true, slack)};
}

functions::ProjectorError::Residuals residuals_of(Workspace& space, const Pencil& pencil,
                                                  const Operator& projector,
                                                  const std::optional<Basis>& basis,
                                                  const Derivatives& change) {
    const linalg::LinearMap h = space.action(pencil.h);
    const linalg::LinearMap s = basis ? space.action(pencil.s) : std::identity();
    const linalg::LinearMap z = action_of(basis);
    const linalg::LinearMap z_adjoint = action_of(basis, true);
    const linalg::LinearMap p = space.action(projector);
    const linalg::LinearMap of_d1 = space.action(change.d);
    const linalg::LinearMap of_h1 = space.action(change.h);
    const linalg::LinearMap of_s1 = change.s.empty() ? nullptr : space.action(change.s);
    const auto d = [=](const Multivector& x) { return z(p(z_adjoint(x))); };
    const auto commutator = [=](const Multivector& x) {
        const Multivector sx = s(x);
        const Multivector hx = h(x);
        Multivector y = (h(of_d1(sx)) - s(of_d1(hx))) - (s(d(of_h1(x))) - of_h1(d(sx)));
        return of_s1 ? y - (of_s1(d(hx)) - h(d(of_s1(x)))) : y;
    };
    const auto defect = [=](const Multivector& x) {
        const Multivector dx = d(x);
        Multivector inner = s(of_d1(x));
        if (of_s1) {
            inner.combine(1, 1, of_s1(dx));
        }
        return s(d(inner) - of_d1(x - s(dx)));
    };
    return {commutator, defect, z, z_adjoint};
}

void remove_bias(Workspace& space, const Pencil& pencil, Operator& d, double occupied,
                 std::optional<double> energy, double error) {
    // D = (1 + growth) D + shift U, where U is the inverse of the diagonal of S
    std::vector<double> inverses = pencil.norms;
    for (double& inverse : inverses) {
        inverse = 1 / (inverse * inverse);
    }
    const Operator u = space.diagonal_operator(inverses);
    const double n = space.levels();
    const double trace = space.dot(d, pencil.s);
    double growth = 0;
    Operator tilt;
    if (energy) {
        const double found = space.dot(d, pencil.h);
        const double mean_level = space.dot(pencil.h, u) / n;
        // With nearly all levels occupied, D and U are so much alike that the second sum could take
        // a larger change than the error that it is to mend.
        const double lever = found - trace * mean_level;
        const double wanted = *energy - found - (occupied - trace) * mean_level;
        growth = lever != 0 ? std::clamp(wanted / lever, -error, error) : 0;
        if (std::abs(growth) == error || lever == 0) {
            // The rest comes from a multiple of U (H - mean S) U, less its trace.
            const Operator centred = space.evaluate(pencil.h - mean_level * pencil.s);
            tilt = space.congruence({u}, 1, centred, 0);
            tilt = space.evaluate(tilt - space.dot(tilt, pencil.s) / n * u);
            const double strength = space.dot(tilt, pencil.h);
            tilt = strength > 0 ? space.evaluate((wanted - growth * lever) / strength * tilt)
                                : Operator();
        }
    }
    const double shift = (occupied - trace - growth * trace) / n;
    d = space.evaluate((1 + growth) * d + shift * u + tilt);
}

} // namespace peano::electronic
