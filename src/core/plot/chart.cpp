#include "core/plot/chart.hpp"

#include "core/base/lists.hpp"
#include "core/base/text.hpp"
#include "core/plot/axis.hpp"
#include "core/plot/table.hpp"

#include <cmath>
#include <limits>
#include <set>

namespace peano::plot {
namespace {

constexpr double left = 68;
constexpr double right = Svg::width - 14;
constexpr double plot_top = 54;
constexpr double plot_bottom = 294;
constexpr size_t line_characters = 64;

struct Frame {
    Axis x, y;

    [[nodiscard]] double across(double value) const {
        return left + (right - left) * x.fraction(value);
    }
    [[nodiscard]] double down(double value) const {
        return plot_bottom - (plot_bottom - plot_top) * y.fraction(value);
    }
};

Axis x_axis_of(Scale scale, std::set<double> places) {
    if (scale == Scale::linear) {
        return span_axis(*places.begin(), *places.rbegin());
    }
    if (scale == Scale::steps) {
        const double margin = (*places.rbegin() - *places.begin()) / 25;
        Axis axis = span_axis(*places.begin() - margin, *places.rbegin() + margin);
        std::erase_if(axis.ticks,
                      [](double tick) { return std::abs(tick - std::round(tick)) > 1e-9; });
        return axis;
    }
    places.erase(0);
    return places.empty() ? Axis{} : sample_axis({places.begin(), places.end()});
}

Frame frame_of(const Chart& chart) {
    std::set<double> places;
    double least = std::numeric_limits<double>::max();
    double most = std::numeric_limits<double>::lowest();
    for (const Series& series : chart.series) {
        for (const auto& [x, y] : series.points) {
            places.insert(x);
            // One wild interval must not flatten the curves.
            least = std::min(least, chart.bands_within > 0
                                        ? std::min(y.value, std::max(y.low, -chart.bands_within))
                                        : y.value);
            most = std::max(
                {most, y.value, std::min(y.high, std::max(1.2 * y.value, chart.bands_within))});
        }
    }
    for (const Guide& guide : chart.guides) {
        if (guide.kind != Guide::upright) {
            const double y = guide.value * (guide.kind == Guide::level ? 1 : *places.rbegin());
            least = std::min(least, y);
            most = std::max(most, y);
        }
    }
    return {x_axis_of(chart.x_scale, std::move(places)),
            chart.logarithmic_y ? decade_axis(least, most) : linear_axis(least, most)};
}

/// Short enough for the room between the axis and its label: 0.001, 1000, 100k.
std::string tick_label(double tick) {
    const double size = std::abs(tick);
    return size >= 1e6   ? fmt::format("{:g}M", tick / 1e6)
           : size >= 1e4 ? fmt::format("{:g}k", tick / 1e3)
                         : fmt::format("{:g}", tick);
}

void draw_axes(Svg& svg, const Frame& frame, const Chart& chart) {
    for (const double tick : frame.y.ticks) {
        svg.grid_line({left, frame.down(tick)}, {right, frame.down(tick)});
        const bool is_tiny = frame.y.logarithmic && tick < 5e-4;
        svg.text({left - 6, frame.down(tick) + 4.5},
                 is_tiny ? fmt::format("{:.0e}", tick) : tick_label(tick), Svg::end);
    }
    for (const double tick : frame.x.ticks) {
        svg.grid_line({frame.across(tick), plot_top}, {frame.across(tick), plot_bottom});
        const std::string label = fmt::format("{:.{}g}", tick, frame.x.logarithmic ? 6 : 12);
        svg.text({frame.across(tick), plot_bottom + 17}, label, Svg::middle);
    }
    svg.axis_line({left, plot_top}, {left, plot_bottom});
    svg.axis_line({left, plot_bottom}, {right, plot_bottom});
    svg.text({(left + right) / 2, plot_bottom + 36}, chart.x_label, Svg::middle);
    svg.upright_text({16, (plot_top + plot_bottom) / 2}, chart.y_label);
}

void draw_guide(Svg& svg, const Frame& frame, const Guide& guide) {
    constexpr const char* small = R"(font-size="11")";
    if (guide.kind == Guide::level) {
        const double y = frame.down(guide.value);
        svg.guide_line({left, y}, {right, y});
        svg.text({(left + right) / 2, y - 4}, guide.label, Svg::middle, small);
    } else if (guide.kind == Guide::diagonal) {
        const auto spot = [&](double y) {
            return Spot{frame.across(y / guide.value), frame.down(y)};
        };
        const Spot end = spot(std::min(frame.y.high, guide.value * frame.x.high));
        svg.guide_line(spot(std::max(frame.y.low, guide.value * frame.x.low)), end);
        svg.text({end.x - 34, end.y + 8}, guide.label, Svg::end, small);
    } else if (frame.x.low < guide.value && guide.value < frame.x.high) {
        const double x = frame.across(guide.value);
        svg.guide_line({x, plot_top}, {x, plot_bottom});
        const double half = Svg::text_width(guide.label) / 2;
        svg.text({std::min(x, Svg::width - half), plot_top - 3}, guide.label, Svg::middle, small);
    }
}

/// Where the series has its points. A level line runs right across, and a lone point is widened by
/// `lone_width` so that its interval shows.
std::vector<Spot> spots_of(const Frame& frame, const Series& series, double Estimate::*value,
                           double lone_width = 0) {
    std::vector<Spot> spots;
    for (const auto& [x, y] : series.points) {
        spots.push_back({frame.across(x), frame.down(y.*value)});
    }
    if (series.level()) {
        return {{left, spots[0].y}, {right, spots[0].y}};
    }
    if (spots.size() == 1 && lone_width != 0) {
        return {{spots[0].x - lone_width, spots[0].y}, {spots[0].x + lone_width, spots[0].y}};
    }
    return spots;
}

size_t dash_of(const Series& series) {
    return series.dash + (series.level() ? 1 : 0);
}

void draw_series(Svg& svg, const Frame& frame, const Series& series) {
    std::vector<Spot> spots = spots_of(frame, series, &Estimate::value);
    if (series.shape == Series::area) {
        spots.insert(spots.end(), {{spots.back().x, plot_bottom}, {spots.front().x, plot_bottom}});
        svg.band(spots, series.style);
        return;
    }
    svg.curve(spots, series.style, dash_of(series));
    if (series.shape == Series::line) {
        return;
    }
    std::vector<Spot> outline = spots_of(frame, series, &Estimate::high, 8);
    const std::vector<Spot> lower = spots_of(frame, series, &Estimate::low, 8);
    outline.insert(outline.end(), lower.rbegin(), lower.rend());
    svg.band(outline, series.style);
    for (const Spot spot : series.level() ? std::vector<Spot>{} : spots) {
        svg.marker(spot, series.style, spots.size() > 40 ? 2 : 3.2, series.dash != 0);
    }
}

/// A piece of the series, from `at` to the right.
void draw_key(Svg& svg, const Series& series, Spot at, double length) {
    const double end = at.x + length;
    if (series.shape == Series::area) {
        svg.band(
            std::array<Spot, 4>{
                {{at.x, at.y - 6}, {end, at.y - 6}, {end, at.y + 6}, {at.x, at.y + 6}}},
            series.style);
        return;
    }
    svg.curve(std::array{at, Spot{end, at.y}}, series.style, dash_of(series));
    if (series.shape == Series::marked && !series.level()) {
        svg.marker({at.x + length / 2, at.y}, series.style, 3.2, series.dash != 0);
    }
}

/// Below the plot, in as many columns as fit. Returns where it ends.
double draw_legend(Svg& svg, const Chart& chart) {
    constexpr double sample = 30;
    constexpr double margin = 14;
    constexpr double line_height = 19;
    double widest = 0;
    for (const Series& series : chart.series) {
        widest = std::max(widest, sample + 10 + Svg::text_width(series.label));
    }
    const size_t columns = std::max<size_t>(1, static_cast<size_t>((Svg::width - margin) / widest));
    const std::vector<Series> named =
        filtered(chart.series, [](const Series& series) { return !series.label.empty(); });
    Spot at{0, plot_bottom + 32};
    for (size_t index = 0; index < named.size(); ++index) {
        const Series& series = named[index];
        const size_t row = index / columns;
        at = {margin + widest * to_double(index % columns),
              plot_bottom + 58 + line_height * to_double(row)};
        draw_key(svg, series, at, sample - 4);
        svg.text({at.x + sample, at.y + 4.5}, shortened(series.label, line_characters - 4));
    }
    return at.y + 16;
}

} // namespace

std::string to_svg(const Chart& chart) {
    const Frame frame = frame_of(chart);
    Svg svg(chart.title, chart.subtitle);
    draw_axes(svg, frame, chart);
    for (const Guide& guide : chart.guides) {
        draw_guide(svg, frame, guide);
    }
    for (const Series& series : chart.series) {
        draw_series(svg, frame, series);
    }
    const double height = draw_legend(svg, chart);
    return svg.finish(height);
}

} // namespace peano::plot
