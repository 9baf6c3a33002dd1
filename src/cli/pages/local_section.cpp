// The local density of states, as curves or as a map.
#include "cli/pages/pages.hpp"
#include "core/base/text.hpp"
#include "core/plot/chart.hpp"
#include "core/plot/diagrams.hpp"

#include <numeric>

namespace peano::cli {
namespace {

constexpr size_t most_curves = 6;
constexpr size_t most_marked = 30;
constexpr size_t most_curve_points = 1500;
constexpr size_t largest_map_side = 160;

/// The places of the `keys`, by ascending key.
template <class Key>
std::vector<size_t> ascending(const std::vector<Key>& keys) {
    std::vector<size_t> places(keys.size());
    std::iota(places.begin(), places.end(), 0);
    std::ranges::stable_sort(places, {}, [&](size_t at) { return keys[at]; });
    return places;
}

/// Where there are too many points, the highest of some neighbours stands for them.
template <class PointAt>
plot::Series curve_of(std::string label, size_t style, std::span<const size_t> places,
                      PointAt point_at) {
    plot::Series curve{std::move(label),
                       style,
                       0,
                       {},
                       places.size() > most_marked ? plot::Series::line : plot::Series::marked};
    const size_t together = divide_up(places.size(), most_curve_points);
    for (size_t at = 0; at < places.size(); ++at) {
        const auto [x, y] = point_at(places[at]);
        if (at % together == 0) {
            curve.points.push_back({x, {y, y, y}});
        } else if (y > curve.points.back().y.value) {
            curve.points.back() = {x, {y, y, y}};
        }
    }
    return curve;
}

plot::Figure local_curves(const LocalFindings& local, bool by_energy) {
    plot::Chart chart{"Local density of states",
                      by_energy ? "a curve for each row" : "a curve for each energy",
                      by_energy ? "energy, in the units of H" : "row, counting from 1",
                      "levels for each unit of energy",
                      false,
                      by_energy ? plot::Scale::linear : plot::Scale::steps};
    const std::vector<size_t> places =
        by_energy ? ascending(local.energies) : ascending(local.rows);
    for (size_t at = 0; at < (by_energy ? local.rows.size() : local.energies.size()); ++at) {
        chart.series.push_back(curve_of(
            by_energy ? fmt::format("row {}", local.rows[at] + 1)
                      : fmt::format("at {:.4g}", local.energies[at]),
            at, places, [&](size_t place) {
                return by_energy ? std::pair(local.energies[place], local.at(place, at))
                                 : std::pair(to_double(local.rows[place] + 1), local.at(at, place));
            }));
    }
    return {"ldos", to_svg(chart), ""};
}

plot::Figure local_map(const LocalFindings& local) {
    const std::vector<size_t> energies = ascending(local.energies);
    const std::vector<size_t> rows = ascending(local.rows);
    const size_t side = std::min(largest_map_side, std::max(energies.size(), rows.size()));
    const auto part = [&](const std::vector<size_t>& places, size_t cell) {
        const size_t first = cell * places.size() / side;
        return std::span(places).subspan(
            first, std::max(first + 1, (cell + 1) * places.size() / side) - first);
    };
    plot::HeatMap map{"Local density of states", "rows across, counting from 1; energies upwards",
                      side, std::vector<double>(side * side)};
    constexpr size_t steps = 4;
    for (size_t at = 0; at <= steps; ++at) {
        const auto place = [&](const std::vector<size_t>& places) {
            return places[std::min(places.size() - 1, at * places.size() / steps)];
        };
        map.across.push_back(fmt::format("{}", local.rows[place(rows)] + 1));
        map.upwards.push_back(fmt::format("{:.3g}", local.energies[place(energies)]));
    }
    const double least =
        std::max(local.spectrum.error, 1e-4) * std::ranges::max(local.spectrum.values);
    for (size_t cell = 0; cell < map.sizes.size(); ++cell) {
        for (const size_t energy : part(energies, side - 1 - cell / side)) {
            for (const size_t row : part(rows, cell % side)) {
                const double value = local.at(energy, row);
                map.sizes[cell] = std::max(map.sizes[cell], value > least ? value : 0);
            }
        }
    }
    return {"ldos", to_svg(map),
            "Each row and each energy that was asked for has the same room. A cell has the largest "
            "value in it, with a shade for each power of ten."};
}

} // namespace

void add_local_spectrum(plot::Page& page, const LocalFindings& local) {
    const size_t energies = local.energies.size();
    const size_t rows = local.rows.size();
    page.heading("The local density of states");
    page.paragraph(fmt::format(
        "These are the Mulliken shares of {} at {} {}, by the method \"{}\". The check puts their "
        "error at up to {:.1g} of the largest.",
        count_of(rows, "row"), energies, energies == 1 ? "energy" : "energies",
        local.spectrum.method, local.spectrum.error));
    if (energies * rows == 1) {
        page.paragraph(fmt::format("The value is {:.4g}.", local.at(0, 0)));
    } else if (rows != 0) {
        page.figure(std::min(rows, energies) > most_curves ? local_map(local)
                                                           : local_curves(local, rows <= energies));
    }
}

} // namespace peano::cli
