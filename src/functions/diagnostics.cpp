#include "functions/diagnostics.hpp"

#include "core/base/format.hpp"
#include "linalg/error_shares.hpp"

#include <algorithm>

namespace peano::functions {
namespace {

/// What rounding does to a result of size 1, and the most that a check may then find.
constexpr double rounding_error = 10 * 0x1p-53;
constexpr double rounding_in_check = 10 * rounding_error;

/// Even a problem that is well conditioned has some hundred steps that round.
constexpr double least_magnification = 100;

/// Files are printed, and fields converged, to about six digits.
constexpr double noise_in_levels = 1e-5;

/// A tolerance of 0 cannot be met, so there is a warning only above this error.
constexpr double untruncated_tolerance = 1e-9;

} // namespace

Status Diagnostics::verdict(std::string_view result, double tolerance) const {
    const double magnified =
        std::max({least_magnification, condition, width / std::max(gap, temperature)});
    const double excess =
        checked / std::max(std::min(tolerance, linalg::share::loosest_tolerance),
                           rounding_in_check * std::max(1.0, largest) * magnified);
    if (excess <= 1) {
        return Done();
    }
    return Failure{.outcome = Outcome::failed_check,
                   .cause =
                       fmt::format("a check finds that {} is off by about {:.1g}", result, checked),
                   .excess = excess};
}

std::vector<std::string> Diagnostics::warnings(std::string_view result, double tolerance) const {
    const double allowed = tolerance > 0 ? tolerance : untruncated_tolerance;
    const double size = std::max(1.0, largest);
    const double spacing = std::max(gap, temperature);

    std::vector<std::string> found;
    if (spacing < noise_in_levels * typical) {
        found.push_back(
            fmt::format("the gap is tiny, {:.2g}, so noise in H may decide which levels "
                        "are occupied; a temperature would share them",
                        gap));
    } else if (const double error = rounding_error * size * width / spacing;
               error > allowed && width / spacing > condition) {
        found.push_back(fmt::format("the levels reach {:.2g} times as far as the gap, so rounding "
                                    "may put {} off by {:.1g}, which is more than the tolerance",
                                    width / spacing, result, error));
    }
    if (const double error = rounding_error * size * condition; error > allowed) {
        found.push_back(fmt::format(
            "{}, so rounding may put {} off by {:.1g}, which is more than the tolerance",
            condition > size
                ? fmt::format("{} is ill-conditioned, with a condition number of about {:.1g}",
                              overlap, condition)
                : fmt::format("{} has elements of {:.1g}", result, size),
            result, error));
    }
    if (found.empty() && checked > allowed) {
        found.push_back(
            fmt::format("a check finds that {} may be off by {:.1g}, which is more than "
                        "the tolerance",
                        result, checked));
    }
    return found;
}

} // namespace peano::functions
