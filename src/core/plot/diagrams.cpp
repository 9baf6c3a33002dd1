#include "core/plot/diagrams.hpp"

#include "core/base/format.hpp"
#include "core/plot/axis.hpp"
#include "core/plot/svg.hpp"

#include <algorithm>
#include <cmath>

namespace peano::plot {
namespace {

/// One for each decade. The faintest takes all that is smaller too.
constexpr int shade_count = 8;
constexpr size_t map_style = 1;
constexpr double map_right = 392;
constexpr double map_top = 50;

double opacity_of(int shade) {
    return 0.07 + 0.93 * std::pow(1 - shade / (shade_count - 1.0), 1.7);
}

/// The least power of ten that is not below `size`, rounding aside.
int decade_above(double size) {
    return static_cast<int>(std::ceil(std::log10(size) - 1e-9));
}

/// Each label is at the upper end of its shade.
void draw_shade_key(Svg& svg, int top_decade) {
    constexpr Spot size{14, 30};
    const double x = map_right + 12;
    for (int shade = 0; shade < shade_count; ++shade) {
        const double y = map_top + 6 + size.y * shade;
        const int decade = top_decade - shade;
        svg.box({x, y}, size, map_style, opacity_of(shade));
        svg.text({x + size.x + 5, y + 4.5}, std::abs(decade) < 3
                                                ? fmt::format("{:g}", std::pow(10, decade))
                                                : fmt::format("1e{}", decade));
    }
}

} // namespace

std::string to_svg(const HeatMap& map) {
    Svg svg(map.title, map.subtitle);
    const Spot map_corner{map.upwards.empty() ? 8.0 : 72.0, map_top};
    const double map_room = map_right - map_corner.x;
    const double bottom = map_corner.y + map_room;
    svg.grid(map_corner, map_room);
    for (size_t at = 0; at < map.across.size(); ++at) {
        const double x = map_corner.x + map_room * to_double(at) / to_double(map.across.size() - 1);
        svg.text({x, bottom + 18}, map.across[at], Svg::middle);
    }
    for (size_t at = 0; at < map.upwards.size(); ++at) {
        const double y = bottom - map_room * to_double(at) / to_double(map.upwards.size() - 1);
        svg.text({map_corner.x - 6, y + 4.5}, map.upwards[at], Svg::end);
    }
    if (const double largest = std::ranges::max(map.sizes); largest > 0) {
        const int top_decade = decade_above(largest);
        std::vector by_shade(shade_count, std::vector<bool>(map.sizes.size()));
        for (size_t cell = 0; cell < map.sizes.size(); ++cell) {
            if (map.sizes[cell] > 0) {
                const int shade =
                    std::min(top_decade - decade_above(map.sizes[cell]), shade_count - 1);
                by_shade[static_cast<size_t>(shade)][cell] = true;
            }
        }
        for (int shade = 0; shade < shade_count; ++shade) {
            svg.cells(map_corner, map_room / to_double(map.side), map.side,
                      by_shade[static_cast<size_t>(shade)], map_style, opacity_of(shade));
        }
        draw_shade_key(svg, top_decade);
    }
    return svg.finish(bottom + (map.across.empty() ? 8 : 26));
}

std::string to_svg(const BarChart& chart) {
    constexpr double top = 54;
    constexpr double pitch = 26;
    constexpr double gap = 6;
    double label_width = 0;
    double note_width = 0;
    double largest = 0;
    for (const BarChart::Bar& bar : chart.bars) {
        label_width = std::max(label_width, Svg::text_width(bar.label));
        note_width = std::max(note_width, Svg::text_width(bar.note));
        largest = std::max(largest, bar.amount);
    }
    const double base = label_width + 2 * gap;
    const double room = Svg::width - base - note_width - 2 * gap;
    Svg svg(chart.title, chart.subtitle);
    double y = top;
    for (const BarChart::Bar& bar : chart.bars) {
        const double length = largest > 0 ? room * bar.amount / largest : 0;
        const double baseline = y + pitch / 2 + 4.5;
        svg.text({base - gap, baseline}, bar.label, Svg::end);
        svg.box({base, y + gap / 2}, {length, pitch - gap}, 1, 0.8);
        svg.text({base + length + gap, baseline}, bar.note);
        y += pitch;
    }
    svg.axis_line({base, top}, {base, y});
    return svg.finish(y + gap);
}

std::string to_svg(const Timeline& timeline) {
    constexpr double top = 54;
    constexpr double first_x = 76;
    constexpr double last_x = Svg::width - 20;
    const double pitch = std::min(48.0, 320 / to_double(timeline.threads));
    const double bottom = top + pitch * to_double(timeline.threads);
    const double seconds = std::ranges::max(timeline.slices, {}, &Timeline::Slice::end).end;
    const double per_second = seconds < 1e-3 ? 1e6 : 1e3;
    const Axis axis = span_axis(0, seconds * per_second);
    const auto across = [&](double time) {
        return first_x + (last_x - first_x) * axis.fraction(time);
    };
    const auto opacity = [](double shade) { return 0.15 + 0.85 * shade; };

    Svg svg(timeline.title, timeline.subtitle);
    for (const double tick : axis.ticks) {
        svg.grid_line({across(tick), top}, {across(tick), bottom});
        svg.text({across(tick), bottom + 17}, fmt::format("{:g}", tick), Svg::middle);
    }
    svg.axis_line({first_x, bottom}, {last_x, bottom});
    svg.text({(first_x + last_x) / 2, bottom + 36}, seconds < 1e-3 ? "time (\u00b5s)" : "time (ms)",
             Svg::middle);
    constexpr size_t most_labels = 16;
    for (size_t thread = 0; thread < timeline.threads;
         thread += divide_up(timeline.threads, most_labels)) {
        svg.text({first_x - 6, top + pitch * (to_double(thread) + 0.5) + 4.5},
                 fmt::format("thread {}", thread), Svg::end);
    }
    for (const auto& [thread, start, end, shade] : timeline.slices) {
        const double x = across(start * per_second);
        // A hairline is left between tasks, so that they can be told apart.
        const double length = std::max(0.5, across(end * per_second) - x - 0.5);
        svg.box({x, top + pitch * (to_double(thread) + 0.1)}, {length, 0.8 * pitch}, timeline.style,
                opacity(shade));
    }

    constexpr size_t shades = 8;
    const Spot key{Svg::width / 2 - 5.0 * shades, bottom + 50};
    for (size_t step = 0; step < shades; ++step) {
        svg.box({key.x + 10 * to_double(step), key.y}, {10, 12}, timeline.style,
                opacity(to_double(step) / (shades - 1)));
    }
    svg.text({key.x - 6, key.y + 10.5}, timeline.lightest, Svg::end);
    svg.text({Svg::width - key.x + 6, key.y + 10.5}, timeline.darkest);
    return svg.finish(key.y + 24);
}

} // namespace peano::plot
