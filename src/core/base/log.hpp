// The project's own logger. Only log.cpp sees spdlog, whose headers are slow to compile.
#pragma once

#include "core/base/format.hpp"

#include <functional>
#include <string_view>

namespace peano {

enum class Severity { debug, info, warning, error };

/// It is silent until a program gives it a console, or a host gives it a handler. A message that
/// cannot be made or delivered is dropped.
class Logger {
public:
    using Console = std::function<void(Severity, std::string_view)>;

    template <class... Args>
    void log(Severity severity, fmt::format_string<const Args&...> text,
             const Args&... args) const {
        write(severity, text, fmt::make_format_args(args...));
    }

    template <class... Args>
    void debug(fmt::format_string<const Args&...> text, const Args&... args) const {
        log(Severity::debug, text, args...);
    }

    template <class... Args>
    void info(fmt::format_string<const Args&...> text, const Args&... args) const {
        log(Severity::info, text, args...);
    }

    template <class... Args>
    void warn(fmt::format_string<const Args&...> text, const Args&... args) const {
        log(Severity::warning, text, args...);
    }

    template <class... Args>
    void error(fmt::format_string<const Args&...> text, const Args&... args) const {
        log(Severity::error, text, args...);
    }

    // A message with no arguments is taken as it is, and need not be a constant.
    void debug(std::string_view text) const { debug("{}", text); }
    void info(std::string_view text) const { info("{}", text); }
    void warn(std::string_view text) const { warn("{}", text); }
    void error(std::string_view text) const { error("{}", text); }

    /// Messages less severe than `least` are dropped.
    void set_level(Severity least) const;
    [[nodiscard]] bool should_log(Severity severity) const;

    /// `console` gets one message at a time, and an empty one removes it.
    void set_console(Console console) const;

private:
    void write(Severity severity, fmt::string_view text, fmt::format_args args) const;
};

inline Logger logger() {
    return {};
}

} // namespace peano
