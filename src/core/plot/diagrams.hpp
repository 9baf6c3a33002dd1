// The figures that are not curves, as SVG.
#pragma once

#include "core/base/numbers.hpp"

#include <string>
#include <vector>

namespace peano::plot {

/// Amounts as level bars.
struct BarChart {
    struct Bar {
        std::string label;
        double amount = 0; ///< Not negative.
        std::string note;  ///< At the bar's end.
    };

    std::string title;
    std::string subtitle;
    std::vector<Bar> bars;
};

std::string to_svg(const BarChart& chart);

/// A square grid of sizes, shaded by their powers of ten.
struct HeatMap {
    std::string title;
    std::string subtitle;
    size_t side = 0;           ///< At least 1.
    std::vector<double> sizes; ///< Row by row, and finite. A cell of 0 stays blank.
    /// Labels at even steps from end to end of each side: none, or at least two.
    std::vector<std::string> across = {}, upwards = {};
};

std::string to_svg(const HeatMap& map);

/// What each thread did when.
struct Timeline {
    struct Slice {
        size_t thread = 0;
        double start = 0; ///< In seconds, like the next.
        double end = 0;
        double shade = 0; ///< From 0 to 1.
    };

    std::string title;
    std::string subtitle;
    size_t threads = 1;
    size_t style = 0;
    std::vector<Slice> slices;     ///< At least one.
    std::string lightest, darkest; ///< What the ends of the shades mean.
};

std::string to_svg(const Timeline& timeline);

} // namespace peano::plot
