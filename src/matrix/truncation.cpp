#include "matrix/truncation.hpp"

#include <bit>
#include <cmath>

namespace peano::matrix {

// Sorting the norms would cost more than some whole products. Instead they are put in bins, eight
// to a factor of two, and the one bin that only partly fits is taken in storage order.
Truncation choose_truncation(std::span<const double> norms, double tolerance, double largest) {
    if (!(tolerance > 0)) {
        return {};
    }
    constexpr size_t bins = 256;
    const double limit = std::min(tolerance, largest);
    const auto rung = [](double norm) {
        return std::bit_cast<std::uint64_t>(std::abs(norm)) >> 49;
    };
    const auto bin_of = [&](double norm) { return std::min(bins - 1, rung(limit) - rung(norm)); };
    const auto share = [&](double norm) { return (norm / tolerance) * (norm / tolerance); };

    std::array<double, bins> shares{};
    for (const double norm : norms) {
        if (norm <= limit) {
            shares[bin_of(norm)] += share(norm);
        }
    }
    constexpr double budget = 1 - 1e-9; // the sums below are rounded
    double used = 0;
    size_t first_whole = bins;
    while (first_whole > 0 && used + shares[first_whole - 1] <= budget) {
        used += shares[--first_whole];
    }

    Truncation truncation{Selection(norms.size(), 1)};
    bool dropped = false;
    for (size_t block = 0; block < norms.size(); ++block) {
        const double norm = norms[block];
        if (!(norm <= limit)) {
            continue;
        }
        const bool fits = bin_of(norm) + 1 == first_whole && used + share(norm) <= budget;
        used += fits ? share(norm) : 0;
        if (fits || bin_of(norm) >= first_whole) {
            truncation.selection[block] = 0;
            dropped = true;
        }
    }
    truncation.error = tolerance * std::sqrt(used);
    return dropped ? truncation : Truncation{};
}

} // namespace peano::matrix
