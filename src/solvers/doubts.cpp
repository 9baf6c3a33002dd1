#include "solvers/doubts.hpp"

#include "base/format.hpp"

namespace peano::solvers {

std::vector<std::string> Doubts::warnings(std::string_view result, double tolerance) const {
    constexpr double rounding = 10 * 0x1p-53;
    // Files are printed, and fields converged, to about six digits.
    constexpr double noise_in_levels = 1e-5;
    const double allowed = tolerance > 0 ? tolerance : 1e-9;
    const double size = std::max(1.0, largest);
    const double spacing = std::max(gap, temperature);

    std::vector<std::string> found;
    if (spacing < noise_in_levels * typical) {
        found.push_back(
            fmt::format("the gap is tiny, {:.2g}, so noise in H may decide which levels "
                        "are occupied; a temperature would share them",
                        gap));
    } else if (const double error = rounding * size * width / spacing;
               error > allowed && width / spacing > condition) {
        found.push_back(fmt::format("the levels reach {:.2g} times as far as the gap, so rounding "
                                    "may put {} off by {:.1g}, which is more than the tolerance",
                                    width / spacing, result, error));
    }
    if (const double error = rounding * size * condition; error > allowed) {
        found.push_back(fmt::format(
            "{}, so rounding may put {} off by {:.1g}, which is more than the tolerance",
            condition > size
                ? fmt::format("S is ill-conditioned, with a condition number of about {:.1g}",
                              condition)
                : fmt::format("{} has elements of {:.1g}", result, size),
            result, error));
    }
    return found;
}

} // namespace peano::solvers
