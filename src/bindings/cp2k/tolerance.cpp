#include "bindings/cp2k/tolerance.hpp"

#include "peano/error.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>

namespace peano::cp2k {

std::optional<double> given_tolerance() {
    const char* const given = std::getenv("PEANO_TOLERANCE");
    if (given == nullptr || *given == '\0') {
        return std::nullopt;
    }
    std::string text = given;
    std::ranges::replace_if(
        text, [](char letter) { return letter == 'd' || letter == 'D'; }, 'e');
    char* end = nullptr;
    const double tolerance = std::strtod(text.c_str(), &end);
    if (*end != '\0' || !(tolerance >= 0 && tolerance < HUGE_VAL)) {
        throw InputError(std::string("PEANO_TOLERANCE is '") + given +
                         "'; it must be a number that is not negative, such as 1e-5");
    }
    return tolerance;
}

// It falls in steps of ten, since each fall costs a fresh solve.
double early_tolerance(double eps_filter, double eps_scf, double change) {
    constexpr double share_of_change = 0.1;
    // CP2K stops by the change of the energy, which is of the second order in that of H.
    const bool could_be_last = change < 30 * std::sqrt(eps_scf);
    const double loosest = 1.001 * std::min(1e-4, could_be_last ? 10 * eps_filter : HUGE_VAL);
    double tolerance = eps_filter;
    while (tolerance > 0 && 10 * tolerance <= std::min(loosest, share_of_change * change)) {
        tolerance *= 10;
    }
    return given_tolerance().value_or(tolerance);
}

} // namespace peano::cp2k
