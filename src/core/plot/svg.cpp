#include "core/plot/svg.hpp"

#include "core/base/text.hpp"
#include "core/plot/table.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace peano::plot {
namespace {

struct Style {
    const char* on_light;
    const char* on_dark;
    size_t corners; // of the marker
    double turn;    // degrees
    double inner;   // radius of every other corner
};

constexpr std::array<Style, series_styles> styles{{
    {"#000000", "#f0f0f0", 16, 0, 1},
    {"#0072b2", "#56b4e9", 4, 45, 1},
    {"#009e73", "#2fd0a0", 3, 0, 1},
    {"#d55e00", "#ff8f40", 4, 0, 1},
    {"#6e6e6e", "#a8a8a8", 3, 180, 1},
    {"#cc79a7", "#e8a0c8", 10, 0, 0.5},
    {"#e69f00", "#f0e442", 8, 45, 0.45},
    {"#56b4e9", "#8f9cff", 3, 90, 1},
}};

constexpr std::array dashes{"none", "7 4", "2 3", "9 3 2 3", "14 4", "1 6", "9 3 2 3 2 3", "4 8"};

std::string colour(size_t style) {
    return fmt::format(R"(class="s{}" color="{}")", style % series_styles,
                       styles[style % series_styles].on_light);
}

std::string point_list(std::span<const Spot> spots) {
    std::string list;
    for (const Spot spot : spots) {
        list += fmt::format("{}{:.1f},{:.1f}", list.empty() ? "" : " ", spot.x, spot.y);
    }
    return list;
}

std::string straight_line(Spot from, Spot to, double opacity) {
    return fmt::format(R"(<polyline points="{}" stroke="currentColor" stroke-opacity="{}"/>)"
                       "\n",
                       point_list(std::array{from, to}), opacity);
}

} // namespace

double Svg::text_width(std::string_view text) {
    return 0.58 * font_size * to_double(width_of(text));
}

void Svg::text(Spot at, std::string_view text, Anchor anchor, std::string_view attributes) {
    if (text.empty()) {
        return;
    }
    constexpr std::array anchors{"start", "middle", "end"};
    body_ += fmt::format(
        R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" fill="currentColor"{}{}>{}</text>)"
        "\n",
        at.x, at.y, anchors[anchor], attributes.empty() ? "" : " ", attributes, escaped(text));
}

Svg::Svg(std::string_view title, std::string_view subtitle)
    : name_(fmt::format("{}{}{}", title, subtitle.empty() ? "" : ": ", subtitle)) {
    constexpr size_t title_characters = 54;
    text({8, 20}, shortened(title, title_characters), start,
         R"(font-weight="bold" font-size="14")");
    // A long subtitle is set smaller before it is cut. The line has room for 72 letters of size 12.
    const std::string shown = shortened(subtitle, 104);
    const double size = 12.0 * 72 / to_double(std::max<size_t>(72, width_of(shown)));
    text({8, 38}, shown, start, fmt::format(R"(font-size="{:.3g}")", size));
}

void Svg::upright_text(Spot centre, std::string_view text) {
    this->text(centre, text, middle,
               fmt::format("transform=\"rotate(-90 {:.1f} {:.1f})\"", centre.x, centre.y));
}

void Svg::axis_line(Spot from, Spot to) {
    body_ += straight_line(from, to, 0.8);
}

void Svg::grid_line(Spot from, Spot to) {
    body_ += straight_line(from, to, 0.15);
}

void Svg::guide_line(Spot from, Spot to) {
    body_ += straight_line(from, to, 0.45);
}

void Svg::grid(Spot corner, double side, size_t cells) {
    for (size_t line = 0; line <= cells; ++line) {
        const double offset = side / to_double(cells) * to_double(line);
        grid_line({corner.x + offset, corner.y}, {corner.x + offset, corner.y + side});
        grid_line({corner.x, corner.y + offset}, {corner.x + side, corner.y + offset});
    }
}

void Svg::curve(std::span<const Spot> spots, size_t style, size_t dash) {
    body_ += fmt::format(R"(<polyline {} points="{}" stroke="currentColor" stroke-width="1.6" )"
                         R"(stroke-linejoin="round" stroke-dasharray="{}"/>)"
                         "\n",
                         colour(style), point_list(spots), dashes[dash % dashes.size()]);
}

void Svg::faint_curve(std::span<const Spot> spots, size_t style) {
    body_ += fmt::format(R"(<polyline {} points="{}" stroke="currentColor" stroke-width="0.8" )"
                         R"(stroke-opacity="0.4"/>)"
                         "\n",
                         colour(style), point_list(spots));
}

void Svg::band(std::span<const Spot> outline, size_t style) {
    body_ += fmt::format(R"(<polygon {} points="{}" fill="currentColor" fill-opacity="0.18"/>)"
                         "\n",
                         colour(style), point_list(outline));
}

void Svg::box(Spot corner, Spot size, size_t style, double opacity) {
    body_ += fmt::format(R"(<rect {} x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" )"
                         R"(fill="currentColor" fill-opacity="{:.2f}"/>)"
                         "\n",
                         colour(style), corner.x, corner.y, size.x, size.y, opacity);
}

// Each run of cells in a row is one stroke in whole numbers, which takes about ten bytes.
void Svg::cells(Spot corner, double cell_side, size_t columns, const std::vector<bool>& wanted,
                size_t style, double opacity) {
    std::string path;
    for (size_t first = 0, past = 1; first < wanted.size(); first = past++) {
        while (past % columns != 0 && wanted[past] == wanted[first]) {
            ++past;
        }
        if (wanted[first]) {
            path += fmt::format("M{} {}h{}", first % columns, first / columns, past - first);
        }
    }
    if (!path.empty()) {
        body_ += fmt::format(
            R"svg(<path {} transform="translate({:.2f} {:.2f}) scale({:.4f})" d="{}" )svg"
            R"(stroke="currentColor" stroke-opacity="{:.2f}" shape-rendering="crispEdges"/>)"
            "\n",
            colour(style), corner.x, corner.y + cell_side / 2, cell_side, path, opacity);
    }
}

void Svg::dot(Spot at, size_t style) {
    body_ += fmt::format(R"(<circle {} cx="{:.1f}" cy="{:.1f}" r=".9" fill="currentColor"/>)",
                         colour(style), at.x, at.y);
}

void Svg::marker(Spot at, size_t style, double radius, bool hollow) {
    const Style& shape = styles[style % series_styles];
    // Pointed shapes need a larger radius to look as heavy as a disc.
    radius *= shape.inner < 1 ? 1.5 : 0.85 + 1.4 / to_double(shape.corners);
    std::vector<Spot> corners;
    for (size_t corner = 0; corner < shape.corners; ++corner) {
        const double angle = 2 * std::numbers::pi *
                             (to_double(corner) / to_double(shape.corners) + shape.turn / 360);
        const double reach = radius * (corner % 2 == 1 ? shape.inner : 1);
        corners.push_back({at.x + reach * std::sin(angle), at.y - reach * std::cos(angle)});
    }
    body_ += fmt::format(R"(<polygon {} points="{}" {}/>)"
                         "\n",
                         colour(style), point_list(corners),
                         hollow ? R"(stroke="currentColor" stroke-width="1.2")"
                                : R"(fill="currentColor")");
}

std::string Svg::finish(double height) const {
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1:.0f}" viewBox="0 0 {0} {1:.0f}" )"
        R"(role="img" font-family="Helvetica, Arial, sans-serif" font-size="{2}" color="#1a1a1a" fill="none">)"
        "\n{3}"
        R"(<rect class="paper" width="{0}" height="{1:.0f}" fill="#ffffff"/>)"
        "\n{4}</svg>\n",
        width, height, font_size, element("title", name_), body_);
}

std::string dark_figure_rules() {
    std::string rules = "svg { color: #e4e6e9; } svg .paper { fill: none; }\n";
    for (size_t style = 0; style < series_styles; ++style) {
        rules += fmt::format("svg .s{} {{ color: {}; }}\n", style, styles[style].on_dark);
    }
    return rules;
}

std::string escaped(std::string_view text) {
    std::string safe;
    for (const char letter : printable(text)) {
        switch (letter) {
        case '&': safe += "&amp;"; break;
        case '<': safe += "&lt;"; break;
        case '>': safe += "&gt;"; break;
        case '"': safe += "&quot;"; break;
        case '\'': safe += "&#39;"; break;
        default: safe += letter;
        }
    }
    return safe;
}

std::string element(std::string_view tag, std::string_view text) {
    return fmt::format("<{0}>{1}</{0}>\n", tag, escaped(text));
}

} // namespace peano::plot
