#include "sparse/matrix/truncation.hpp"

#include <bit>
#include <cmath>

namespace peano::matrix {

namespace {

constexpr size_t bins = 256;
/// Squares are counted in these parts of the largest that their bin may have, and rounded up.
/// Whole numbers have the same sum in any order.
constexpr double parts = 0x1p30;

using Histogram = std::array<size_t, bins>;

/// Eight bins to a factor of two, from the `limit` down.
class Bins {
public:
    explicit Bins(double limit) : first_(bin_number(limit)) {}

    [[nodiscard]] size_t of(double norm) const {
        return std::min(bins - 1, first_ - bin_number(norm));
    }
    [[nodiscard]] double top(size_t bin) const {
        return std::bit_cast<double>(((first_ - std::min(first_, bin) + 1) << 49) - 1);
    }
    [[nodiscard]] size_t count(double norm) const {
        const double share = norm / top(of(norm));
        return norm == 0 ? 0 : static_cast<size_t>(share * share * parts) + 1;
    }

private:
    static size_t bin_number(double norm) { return std::bit_cast<size_t>(std::abs(norm)) >> 49; }

    size_t first_;
};

} // namespace

// Sorting the norms would cost more than some whole products. Instead they are put in bins. The one
// bin that only partly fits is cut into lots, by the places of its blocks.
Truncation choose_truncation(Ranks& ranks, const Pattern& pattern, const memory::Buffer& norms,
                             double tolerance, double largest) {
    if (!(tolerance > 0)) {
        return {};
    }
    const double limit = std::min(tolerance, largest);
    const Bins binned(limit);
    const auto for_each_small = [&](auto visit) {
        for (size_t i = 0; i < pattern.rows.blocks(); ++i) {
            for (size_t block = pattern.starts[i]; block < pattern.starts[i + 1]; ++block) {
                if (norms[block] <= limit) {
                    visit(block, binned.of(norms[block]),
                          [&] { return random_bits(i << 32, pattern.columns[block]) % bins; });
                }
            }
        }
    };
    double left = 1 - 1e-9; // of the tolerance's square; the shares are rounded
    const auto take = [&](size_t bin, size_t count) {
        const double top = binned.top(bin) / tolerance;
        const double share = to_double(count) / parts * top * top;
        const bool fits = share <= left;
        left -= fits ? share : 0;
        return fits;
    };

    Histogram counts{};
    for_each_small(
        [&](size_t block, size_t bin, auto) { counts[bin] += binned.count(norms[block]); });
    ranks.add_up(counts);
    size_t first_whole = bins;
    while (first_whole > 0 && take(first_whole - 1, counts[first_whole - 1])) {
        --first_whole;
    }

    Histogram lots{};
    for_each_small([&](size_t block, size_t bin, auto lot) {
        if (bin + 1 == first_whole) {
            lots[lot()] += binned.count(norms[block]);
        }
    });
    ranks.add_up(lots);
    std::array<bool, bins> taken{};
    for (size_t lot = 0; lot < bins && first_whole > 0; ++lot) {
        taken[lot] = take(first_whole - 1, lots[lot]);
    }

    Truncation truncation;
    std::vector<double> dropped;
    for_each_small([&](size_t block, size_t bin, auto lot) {
        if (bin >= first_whole || (bin + 1 == first_whole && taken[lot()])) {
            truncation.selection.resize(norms.size(), 1);
            truncation.selection[block] = 0;
            dropped.push_back(norms[block]);
        }
    });
    truncation.error = ranks.norm(dropped);
    return truncation;
}

} // namespace peano::matrix
