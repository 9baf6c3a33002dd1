#include "functions/projector_error.hpp"

#include "spectral/probes.hpp"

#include <numbers>
#include <numeric>

namespace peano::functions {
namespace {

using linalg::LinearMap;
using linalg::Multivector;

/// G must tell levels apart to a small share of the gap. Else the errors of far levels would be
/// divided by the gap too. This is the error of its elements, as that share.
constexpr double filter_error = 0.02;
/// The squarings from one node of the integral to the next.
constexpr size_t squarings_per_node = 3;
/// In 1 / gap: later times add under 7% to the integral.
constexpr double last_time = 5;
constexpr size_t worst_columns = 8;
/// The columns that are worked out have this share of the largest error, or more.
constexpr double share_seen = 0.9;

} // namespace

// The trapezoidal rule in log t. All nodes before the first are put together at t = 0.
ProjectorError::ProjectorError(Workspace& space, const Operator& f, const Operator& p, Interval gap,
                               Interval spectrum)
    : slack_(filter_error * std::min(1.0, gap.high - gap.low)),
      sign_(space.evaluate(I - 2 * p, slack_ / 4)) {
    if (!std::isfinite(gap.high - gap.low)) {
        return;
    }
    const double middle = std::midpoint(gap.low, gap.high);
    const double reach = std::max(middle - spectrum.low, spectrum.high - middle);
    const double weight_over_time = squarings_per_node * std::numbers::ln2;
    double time = 1 / (2 * reach);
    const auto error = [&] { return slack_ * std::min(1.0, time); };
    // G = I - t s (F - mu)
    Operator g = space.evaluate(I - time * sign_ * (f - middle * I), error());
    nodes_.push_back({weight_over_time * 4 * time / 7, {}});
    for (size_t squarings = 2;
         std::ldexp(time, static_cast<int>(squarings)) * (gap.high - gap.low) < last_time;
         squarings = squarings_per_node) {
        for (size_t done = 0; done < squarings; ++done) {
            time *= 2;
            g = space.evaluate(g * g, error());
        }
        nodes_.push_back({weight_over_time * time, g});
    }
}

double ProjectorError::largest(Workspace& space, const Residuals& residuals,
                               std::span<const double> hints) const {
    const LinearMap sign = space.action(sign_);
    std::vector<LinearMap> filters;
    for (const Node& node : nodes_) {
        filters.push_back(node.g.empty() ? LinearMap(std::identity()) : space.action(node.g));
    }
    // The error times x, and its part from the last node
    const auto errors_on = [&](const Multivector& x) {
        const Multivector orthogonal = residuals.z_adjoint(x);
        std::vector<Multivector> terms;
        terms.reserve(filters.size() + 1);
        for (const LinearMap& filter : filters) {
            terms.push_back(filter(orthogonal));
        }
        if (!terms.empty()) {
            terms = images_of(
                [&](const Multivector& v) { return residuals.commutator(residuals.z(v)); }, terms);
        }
        terms.push_back(residuals.defect(x));
        terms = images_of(residuals.z_adjoint, terms);
        Multivector sum = std::move(terms.back());
        Multivector last = sum;
        for (size_t at = 0; at < filters.size(); ++at) {
            last = filters[at](terms[at]);
            sum.combine(1, -nodes_[at].weight, last);
        }
        return images_of(residuals.z, {sign(sum), last});
    };
    // One pair of levels beside the gap may be lost among the many errors of a row, so the last
    // node chooses some columns by itself.
    const std::vector<Multivector> probed = errors_on(spectral::probe_vectors(space));
    std::vector<size_t> rows;
    spectral::add_largest(rows, spectral::row_lengths_from(probed[1]), 2);
    spectral::add_largest(rows, hints, 2);
    spectral::add_largest(rows, spectral::row_lengths_from(probed[0]), worst_columns - rows.size());
    return std::ranges::max(errors_on(space.vectors(worst_columns).units(rows))[0].row_sizes()) /
           share_seen;
}

} // namespace peano::functions
