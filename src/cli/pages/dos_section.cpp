// The density of states, as a curve.
#include "cli/pages/sections.hpp"
#include "core/base/format.hpp"
#include "core/plot/chart.hpp"

#include <algorithm>
#include <cmath>

namespace peano::cli {
namespace {

/// In standard deviations. Beyond it lies 3e-7 of a Gaussian.
constexpr double tail_length = 5;

/// As a share of the width. Narrower peaks would fall between the pixels.
constexpr double finest_drawn = 1.0 / 800;
constexpr size_t most_drawn_points = 2000;

} // namespace

std::vector<double> energy_grid(const spectral::SmoothSpectrum& dos, size_t most_points) {
    // The floor keeps the points apart where the broadening is lost in the rounding of a level.
    const double tail =
        std::max(tail_length * dos.broadening,
                 1e-10 * std::max(std::abs(dos.range.low), std::abs(dos.range.high)));
    const double low = dos.range.low - tail;
    const double width = dos.range.high + tail - low;
    const double steps =
        std::clamp(std::round(2 * (width / dos.broadening)), 1.0, to_double(most_points - 1));
    std::vector<double> grid(static_cast<size_t>(steps) + 1);
    for (size_t at = 0; at < grid.size(); ++at) {
        grid[at] = low + width * (to_double(at) / steps);
    }
    return grid;
}

plot::Figure dos_figure(spectral::SmoothSpectrum dos, const MatrixSet& set, double tolerance,
                        const DosMarks& marks) {
    std::string caption =
        dos.method == "diagonalize"
            ? "From all the levels, with no spin factor."
            : fmt::format("Estimated from Chebyshev moments on random vectors, to about {} of the "
                          "highest peak, with no spin factor.",
                          plot::percent(tolerance));
    caption += set.weights.empty() ? "" : " The members count by their weights.";
    caption += " The broadening blurs the edges of a gap.";
    if (const double finest = finest_drawn * (dos.range.high - dos.range.low);
        dos.broadening < finest) {
        caption += fmt::format(" That of {:.3g} is too fine to draw.", dos.broadening);
        dos.broadening = finest;
    }
    const auto point_at = [&](double energy) {
        const double value = dos.at(energy);
        return plot::Series::Point{energy, {value, value, value}};
    };
    plot::Series curve{"all levels", 1, 0, {}, plot::Series::line};
    const std::vector<double> grid = energy_grid(dos, most_drawn_points);
    std::ranges::transform(grid, std::back_inserter(curve.points), point_at);
    plot::Chart chart{"Density of states",
                      fmt::format("each level is a {} {:.3g}",
                                  dos.shape == LineShape::gaussian
                                      ? "Gaussian of standard deviation"
                                      : "Lorentzian of half width",
                                  dos.broadening),
                      "energy, in the units of H",
                      "levels for each unit of energy",
                      false,
                      plot::Scale::linear};
    chart.series = {curve};
    if (const std::optional<double> fermi = marks.fermi_level) {
        const std::string label = fmt::format("Fermi level, {:.4g}", *fermi);
        if (*fermi >= grid.front() && *fermi <= grid.back()) {
            plot::Series below{"below the Fermi level", 1, 0, curve.points, plot::Series::area};
            std::erase_if(below.points, [&](const auto& point) { return point.x > *fermi; });
            below.points.push_back(point_at(*fermi));
            chart.series.push_back(below);
            chart.guides.push_back({plot::Guide::upright, *fermi, label});
        } else {
            caption += fmt::format(" The {}, lies outside the picture.", label);
        }
    }
    if (const std::optional<Interval> found = marks.levels_found) {
        chart.guides.push_back({plot::Guide::upright, found->low, ""});
        chart.guides.push_back({plot::Guide::upright, found->high, ""});
        caption += " The levels that were found lie between the upright lines.";
    }
    return {"dos", to_svg(chart), caption};
}

} // namespace peano::cli
