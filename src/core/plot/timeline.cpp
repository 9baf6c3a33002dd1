#include "core/plot/timeline.hpp"

#include "core/base/format.hpp"
#include "core/plot/axis.hpp"
#include "core/plot/svg.hpp"

#include <algorithm>

namespace peano::plot {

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

    Svg svg;
    svg.heading(timeline.title, timeline.subtitle);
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
    return svg.finish(key.y + 24, timeline.title + ": " + timeline.subtitle);
}

} // namespace peano::plot
