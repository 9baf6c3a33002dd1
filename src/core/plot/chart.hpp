// Curves against two axes, as SVG.
#pragma once

#include "core/base/estimate.hpp"
#include "core/plot/svg.hpp"

#include <vector>

namespace peano::plot {

struct Series {
    struct Point {
        double x; ///< 0 in the only point of a level line, whose shape is `marked`.
        Estimate y;
    };

    enum Shape {
        marked, ///< A curve with a marker at each point, and a band for the intervals.
        line,   ///< A curve alone.
        area,   ///< What lies under a curve.
    };

    std::string label; ///< Empty to leave it out of the legend.
    size_t style = 0;
    size_t dash = 0; ///< A dashed curve has hollow markers.
    std::vector<Point> points;
    Shape shape = marked;

    [[nodiscard]] bool level() const { return shape == marked && points.front().x == 0; }
};

enum class Scale {
    samples, ///< Logarithmic, with ticks at the points if they are few.
    linear,
    steps, ///< Linear, with whole ticks.
};

/// A line to read the curves against. It has no colour, and is labelled where it is.
struct Guide {
    enum Kind {
        upright,  ///< At x = value. It is left out if that is beyond the curves.
        level,    ///< At y = value.
        diagonal, ///< y = value x, on axes that are both linear or both logarithmic.
    };

    Kind kind = level;
    double value = 0;
    std::string label;
};

struct Chart {
    std::string title;
    std::string subtitle;
    std::string x_label;
    std::string y_label;
    bool logarithmic_y = false;
    Scale x_scale = Scale::samples;
    std::vector<Series> series{}; ///< At least one, and none is empty.
    std::vector<Guide> guides{};
    double bands_within = 0; ///< The y axis has room for the bands up to this far from 0.
};

std::string to_svg(const Chart& chart);

} // namespace peano::plot
