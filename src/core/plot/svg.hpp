// The few SVG shapes that the figures need. Colours are written as attributes, so that a figure is
// complete as a file, and have classes too, so that a dark page can change them.
#pragma once

#include "core/base/numbers.hpp"

#include <span>
#include <string>
#include <vector>

namespace peano::plot {

struct Spot {
    double x = 0;
    double y = 0;
};

/// Each has a colour (from Okabe and Ito's set for colour-blind readers) and a marker of its own.
inline constexpr size_t series_styles = 8;

class Svg {
public:
    static constexpr double width = 480;
    static constexpr double font_size = 13;

    enum Anchor { start, middle, end };

    /// The title and the subtitle take up 50 of the height.
    explicit Svg(std::string_view title, std::string_view subtitle = "");

    /// Generous, since the reader's font is not known.
    static double text_width(std::string_view text);

    void text(Spot at, std::string_view text, Anchor anchor = start,
              std::string_view attributes = "");
    void upright_text(Spot centre, std::string_view text);
    void axis_line(Spot from, Spot to);
    void grid_line(Spot from, Spot to);
    void guide_line(Spot from, Spot to);
    /// A square, ruled into `cells` along each side.
    void grid(Spot corner, double side, size_t cells = 1);

    /// `dash` 0 is solid.
    void curve(std::span<const Spot> spots, size_t style, size_t dash = 0);
    void faint_curve(std::span<const Spot> spots, size_t style);
    void band(std::span<const Spot> outline, size_t style);
    void box(Spot corner, Spot size, size_t style, double opacity);
    /// The cells that are `wanted` in a square grid, which is given row by row.
    void cells(Spot corner, double cell_side, size_t columns, const std::vector<bool>& wanted,
               size_t style, double opacity);
    void dot(Spot at, size_t style);
    void marker(Spot at, size_t style, double radius = 3.2, bool hollow = false);

    [[nodiscard]] std::string finish(double height) const;

private:
    std::string name_; // for screen readers
    std::string body_;
};

/// Style rules that recolour figures for a dark page.
std::string dark_figure_rules();

/// Stays text in HTML and SVG, between tags and in a quoted attribute alike.
std::string escaped(std::string_view text);

/// `text` between tags.
std::string element(std::string_view tag, std::string_view text);

} // namespace peano::plot
