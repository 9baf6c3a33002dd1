// What each thread did when, as SVG.
#pragma once

#include "core/base/numbers.hpp"

#include <string>
#include <vector>

namespace peano::plot {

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
