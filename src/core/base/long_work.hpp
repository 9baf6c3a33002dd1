#pragma once

#include "core/base/floating_point.hpp"
#include "core/base/log.hpp"

namespace peano {

/// Set by a binding that holds messages back until a call returns, to pass them on sooner. It is
/// called on the caller's thread, with no lock held.
inline void (*pass_on_messages)() = nullptr;

/// Warns of `work` that is estimated to keep so many cores busy for over a minute, and returns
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
    if (pass_on_messages != nullptr) {
        const HostFloatingPoint environment;
        pass_on_messages();
    }
    return true;
}

} // namespace peano
