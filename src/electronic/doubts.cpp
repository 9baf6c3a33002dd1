#include "electronic/doubts.hpp"

#include "core/base/log.hpp"

namespace peano::solvers {

namespace {

constexpr double rounding_error = 10 * 0x1p-53;

} // namespace

double Doubts::excess(double tolerance) const {
    const double magnified = std::max({100.0, condition, width / std::max(gap, temperature)});
    return checked / std::max(tolerance, 10 * rounding_error * std::max(1.0, largest) * magnified);
}

bool Doubts::call_for_another(size_t attempts, double tolerance, double& caution) const {
    constexpr size_t most_attempts = 3;
    if (excess(tolerance) <= 1 || attempts == most_attempts) {
        return false;
    }
    logger().info("A check finds an error of about {:.1g}; starting again with less truncation",
                  checked);
    caution *= std::max(0.01, 0.5 / excess(tolerance));
    return true;
}

std::vector<std::string> Doubts::warnings(std::string_view result, double tolerance) const {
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
                ? fmt::format("S is ill-conditioned, with a condition number of about {:.1g}",
                              condition)
                : fmt::format("{} has elements of {:.1g}", result, size),
            result, error));
    }
    if (found.empty() && checked > allowed) {
        found.push_back(
            fmt::format("a check finds that {} may be off by {:.1g}, which is more than "
                        "the tolerance",
                        result, checked));
    }
    if (temperature > spectrum) {
        found.push_back(fmt::format("the temperature, {:g}, is above the width of the spectrum, "
                                    "{:.3g}; is it in kelvin? Give k T in the units of H",
                                    temperature, spectrum));
    }
    return found;
}

} // namespace peano::solvers
