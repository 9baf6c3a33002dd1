#pragma once

#include "core/base/log.hpp"
#include "core/base/progress.hpp"

namespace peano {

/// Warns of `work` that is estimated to keep the `cores` busy for over a minute, and returns
/// whether it did. The estimates are for a core of about 40 GFLOP/s.
inline bool announce_if_long(std::string_view work, double ns, std::size_t cores) {
    const double minutes = ns / 60e9 / static_cast<double>(cores);
    if (!(minutes > 1)) {
        return false;
    }
    logger().warn("{} is estimated to take about {}", work,
                  minutes < 2     ? fmt::format("{:.0f} seconds", 60 * minutes)
                  : minutes < 120 ? fmt::format("{:.0f} minutes", minutes)
                                  : fmt::format("{:.0f} hours", minutes / 60));
    progress::tick(); // where a binding that holds messages back can pass them on
    return true;
}

} // namespace peano
