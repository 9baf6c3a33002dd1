#include "functions/diagnostics.hpp"

#include "core/base/format.hpp"
#include "solve/driver.hpp"

#include <algorithm>

namespace peano::functions {

void Diagnostics::set_measured_in_d(double largest_overlap) {
    checked += 0x1p-54 * largest * std::min(condition, largest * largest_overlap);
    sees_rounding = true;
}

double Diagnostics::rounding() const {
    return 0x1p-52 * std::max(1.0, largest) *
           std::max({1.0, condition, width / std::max(gap, temperature)});
}

Expected<double> Diagnostics::verdict(std::string_view result, double tolerance) const {
    const double error = checked + (sees_rounding ? 0 : rounding());
    const double reach = width / std::max(gap, temperature);
    const std::string why =
        error > 1000 * rounding() ? ""
        : reach > condition
            ? fmt::format("of rounding: the levels reach {:.2g} times as far as the {}", reach,
                          gap > temperature ? "gap" : "temperature")
            : fmt::format(
                  "of rounding: {} is ill-conditioned, with a condition number of about {:.1g}",
                  overlap, condition);
    return solve::judge(result, error, tolerance, std::max(1.0, largest), why);
}

} // namespace peano::functions
