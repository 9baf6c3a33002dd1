#include "electronic/scale.hpp"

#include "core/base/lists.hpp"
#include "linalg/overlap.hpp"
#include "spectral/probes.hpp"

namespace peano::electronic {
namespace {

/// A centre or a unit stays while the right one is within this share of the unit.
constexpr double lasting_scale = 0.1;

/// Levels that differ by less count as all the same, since a smaller unit could not be divided by.
constexpr double least_unit = 1e-300;
/// So do those that differ by less than this share of their size, which is rounding.
constexpr double least_unit_of_centre = 1e-13;

/// A level near the gap, from the diagonals. Measured from there, H is tolerant of errors in Z.
double centre_of(Workspace& space, const Operator& h, const Operator& s, const Filling& filling) {
    if (filling.chemical_potential) {
        return *filling.chemical_potential;
    }
    const auto occupied =
        static_cast<size_t>(*filling.occupied * (to_double(space.size()) / space.levels()));
    std::vector<double> levels = space.diagonal(h);
    std::ranges::transform(levels, space.diagonal(s), levels.begin(), std::divides());
    const auto next =
        levels.begin() + std::min(std::ssize(levels) - 1, static_cast<std::ptrdiff_t>(occupied));
    std::ranges::nth_element(levels, next);
    const bool is_end = occupied == 0 || occupied >= levels.size();
    return is_end ? *next : std::midpoint(*std::max_element(levels.begin(), next), *next);
}

/// The typical distance of the levels from 0: the median length of a row, for normalised functions.
/// Core states do not sway that.
double typical_level(Workspace& space, const Operator& h, const Operator& s) {
    std::vector<double> scales = space.diagonal(s);
    for (double& scale : scales) {
        scale = 1 / std::sqrt(scale);
    }
    const linalg::Multivector probes = spectral::probe_vectors(space).scaled_rows(scales);
    const double median =
        middle_of(spectral::row_lengths_from(space.action(h)(probes).scaled_rows(scales)));
    return median > 0 ? median : std::ranges::max(space.largest_elements(h, scales));
}

Status require_positive_diagonal(Workspace& space, const Operator& s) {
    const double least = std::ranges::min(space.diagonal(s));
    return least > 0 ? Status(Done()) : linalg::bad_overlap(least < 0 ? -1 : 0);
}

} // namespace

Expected<Operator> on_scale(Workspace& space, const Operator& h, const Operator& s, Scale scale) {
    PEANO_TRY(require_positive_diagonal(space, s));
    return space.evaluate((h - scale.centre * s) / scale.unit);
}

Expected<Operator> rescaled(Workspace& space, const Operator& h, const Operator& s,
                            const Filling& filling, Scale& scale) {
    PEANO_TRY(require_positive_diagonal(space, s));
    const auto is_near = [&](double one, double other) {
        return std::abs(one - other) < lasting_scale * scale.unit;
    };
    const double centre = centre_of(space, h, s, filling);
    scale.centre = is_near(centre, scale.centre) ? scale.centre : centre;
    const Operator shifted = space.evaluate(h - scale.centre * s);
    const double unit = typical_level(space, shifted, s);
    if (!std::isfinite(unit)) {
        throw InputError("the elements of H are too large to work with");
    }
    if (!is_near(unit, scale.unit) && scale.centre != centre) {
        // The old centre was near only on the old scale.
        return rescaled(space, h, s, filling, scale = {});
    }
    const bool constant = !(unit > std::max(least_unit, least_unit_of_centre * std::abs(centre)));
    scale.unit = constant ? 0 : is_near(unit, scale.unit) ? scale.unit : unit;
    return space.evaluate((constant ? 0 : 1 / scale.unit) * shifted);
}

} // namespace peano::electronic
