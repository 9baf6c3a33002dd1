// How the elements of D fall off, and what follows for the cost of another tolerance.
#include "cli/pages/row_sample.hpp"
#include "cli/pages/sections.hpp"
#include "core/base/text.hpp"
#include "core/plot/chart.hpp"
#include "linalg/error_shares.hpp"

#include <cmath>

namespace peano::cli {
namespace {

constexpr double loosest = linalg::share::loosest_tolerance;

/// Below this, rounding decides.
constexpr double tightest = 1e-14;

std::optional<plot::Figure> decay_figure(const SizeCounts& counts, double tolerance,
                                         const SetDensity& found) {
    plot::Series curve{"elements of D", 1, 0, {}, plot::Series::line};
    const double all = counts.at_least(0);
    for (const double size : SizeCounts::sizes()) {
        // The few largest would stretch the axis over decades that hold nearly nothing.
        const double count = counts.at_least(size);
        if (count > 0 && count >= std::min(0.5, all / 2)) {
            curve.points.push_back({count, {size, size, size}});
            if (count == all) {
                break;
            }
        }
    }
    if (curve.points.size() < 2) {
        return std::nullopt;
    }
    plot::Chart chart{"How the elements of D fall off",
                      fmt::format("the mean over {} rows{}",
                                  counts.is_sampled() ? "a sample of the" : "all",
                                  found.d.size() > 1 ? " of all members" : ""),
                      "elements in a row that are at least so large (log scale)", "modulus", true};
    chart.series = {curve};
    if (tolerance >= tightest) {
        chart.guides = {
            {plot::Guide::level, tolerance, fmt::format("tolerance E = {:g}", tolerance)}};
    }
    std::string caption = "The steeper the curve, the less a tighter tolerance costs.";
    if (found.total.method != DensityMethod::diagonalize) {
        caption += " Elements well below E are left out of D, so the curve ends there.";
    }
    return plot::Figure{"decay", to_svg(chart), caption};
}

/// The elements in a row that reach `size`. Below the `tolerance` D lacks some, so there the count
/// is extrapolated. If elements decay exponentially, the radius at which they have fallen to a size
/// is proportional to its decades below the largest, and the count is a power of that radius.
double count_for(const SizeCounts& counts, double size, double tolerance, double rows) {
    const auto measured = [&](double least) { return std::max(1.0, counts.at_least(least)); };
    if (size >= tolerance) {
        return measured(size);
    }
    double largest = 100 * tolerance;
    for (const double other : SizeCounts::sizes()) {
        largest = std::max(largest, counts.at_least(other) >= 0.5 ? other : 0);
    }
    const auto radius = [&](double least) { return std::log10(largest / least); };
    const double power = std::log(measured(tolerance) / measured(10 * tolerance)) /
                         std::log(radius(tolerance) / radius(10 * tolerance));
    const double grown = measured(tolerance) * std::pow(radius(size) / radius(tolerance), power);
    return std::min(rows, std::max(measured(size), grown));
}

/// For a `ratio` of the counts. The powers enclose most solves of water, a polymer and a sheet.
std::string time_range(double seconds, double ratio) {
    const auto [low, high] = std::minmax({std::pow(ratio, 0.5), std::pow(ratio, 1.5)});
    const std::string least = plot::three_digits(seconds * low);
    const std::string most = plot::three_digits(seconds * high);
    return least == most ? least : fmt::format("{} to {}", least, most);
}

void add_costs(plot::Page& page, const SizeCounts& counts, double tolerance,
               const SetDensity& found, double seconds) {
    const bool is_dense = found.total.method == DensityMethod::diagonalize;
    double rows = 1;
    for (const Matrix& d : found.d) {
        rows = std::max(rows, to_double(d.rows()));
    }
    const double now = count_for(counts, tolerance, tolerance, rows);
    plot::Table table{
        {"E", "from", "elements in a row that reach E", "size of D / this one", "seconds"}, {}, 2};
    for (const double factor : {100.0, 10.0, 1.0, 0.1, 0.01}) {
        if (const double other = factor * tolerance; other <= 1.001 * loosest) {
            const double count = count_for(counts, other, tolerance, rows);
            table.rows.push_back({fmt::format("{:.3g}", other),
                                  factor == 1  ? "this solve"
                                  : factor > 1 ? "counting"
                                               : "extrapolating",
                                  plot::three_digits(count), fmt::format("{:.2f}", count / now),
                                  time_range(seconds, is_dense ? 1 : count / now)});
        }
    }
    page.table(table, "What another tolerance would cost");
    page.paragraph(fmt::format(
        "These are estimates. For a looser E, the elements of this D that reach it are counted. "
        "For a tighter E, the count between 10 E and E is extrapolated as for an exponential "
        "decay, up to a full row. The size of D follows the count. {}",
        is_dense ? "The time for diagonalising does not depend on E, but a small count means that "
                   "a sparse method would serve a larger system of this kind."
                 : "The time is taken to grow as the count to a power between 0.5 and 1.5."));
}

} // namespace

void add_decay(plot::Page& page, const Runtime& runtime, const DensityOptions& options,
               const SetDensity& found, double solve_seconds) {
    page.heading("How D falls off");
    if (options.input_pattern) {
        page.paragraph("D was kept only where H or S has an element, so its far elements are not "
                       "known, and give no estimate of what another tolerance would cost. Solve "
                       "with --pattern full for that.");
        return;
    }
    const SizeCounts counts(runtime, found.d);
    const double tolerance = std::min(options.tolerance, loosest);
    if (const auto figure = decay_figure(counts, tolerance, found)) {
        page.figure(*figure);
    } else {
        page.paragraph(counts.at_least(0) == 0 ? "D is zero."
                                               : "The elements of D are all of about one size.");
    }
    if (tolerance < tightest) {
        page.paragraph("Nothing was left out above rounding. The curve tells how many elements "
                       "in a row a looser tolerance would keep.");
    } else {
        add_costs(page, counts, tolerance, found, solve_seconds);
    }
}

} // namespace peano::cli
