#pragma once

#include "base/log.hpp"

namespace peano {

/// Warns of `work` that is estimated to keep so many cores busy for over a minute, and returns
/// whether it did. The estimates are for a core of about 40 GFLOP/s.
inline bool announce_if_long(std::string_view work, double ns, std::size_t cores) {
    const double minutes = ns / 60e9 / static_cast<double>(cores);
    if (!(minutes > 1)) {
        return false;
    }
    logger().warn("{} is estimated to take {}", work,
                  minutes < 2     ? fmt::format("{:.0f} seconds", 60 * minutes)
                  : minutes < 120 ? fmt::format("{:.0f} minutes", minutes)
                                  : fmt::format("{:.0f} hours", minutes / 60));
    return true;
}

} // namespace peano
