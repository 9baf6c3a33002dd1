// What a long call tells its caller while it runs.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>

namespace peano {

/// Of a step that has ended, or that has run for some seconds and goes on.
struct Progress {
    std::string_view stage; ///< Such as "purify" or "checks". The text lives for ever.
    std::size_t step = 0;   ///< From 1, within the stage.
    bool ended = true;
    /// How far the iteration was from its end before the step: the Frobenius norm of Z S Z - I,
    /// Tr(X - X^2), or the error of the count. In a call's last record, it is the error of the
    /// result.
    double error = 0;
    double trace = 0;   ///< Of the latest iterate.
    double fill = 0;    ///< The share of that iterate's elements that are stored.
    double seconds = 0; ///< Since the call began.
    /// An estimate for the whole call, where there is one yet.
    std::optional<double> seconds_left = std::nullopt;
    std::size_t resident_bytes = 0; ///< Of the process; 0 in the first 20 ms of a call.
    std::string_view method = {};   ///< That is being tried, if any. The text lives for ever.
};

/// It is called on the caller's thread. What it throws ends the call, and reaches the caller.
using ProgressCallback = std::function<void(const Progress&)>;

} // namespace peano
