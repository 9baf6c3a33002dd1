#include "core/base/log.hpp"

#include "core/base/floating_point.hpp"
#include "core/base/fork.hpp"
#include "peano/runtime.hpp"

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>

namespace peano {
namespace {

/// Passes each message to the host's handler and to the program's console, one at a time.
class Sink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
public:
    std::function<void(LogLevel, std::string_view)> handler;
    Logger::Console console;

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        const auto severity = static_cast<Severity>(message.level - spdlog::level::debug);
        const std::string_view text(message.payload.data(), message.payload.size());
        const std::scoped_lock lock(mutex_of(Guarded::log));
        if (handler) {
            const HostFloatingPoint environment;
            handler(severity >= Severity::warning ? LogLevel::warning
                    : severity == Severity::info  ? LogLevel::info
                                                  : LogLevel::debug,
                    text);
        }
        if (console) {
            console(severity, text);
        }
    }

    void flush_() override {}
};

const std::shared_ptr<Sink>& sink() {
    static const auto instance = std::make_shared<Sink>();
    return instance;
}

spdlog::logger& backend() {
    static spdlog::logger instance = [] {
        spdlog::logger made("peano", sink());
        // spdlog would print to standard error when a message fails, as it may for lack of memory.
        made.set_error_handler([](const std::string& /*cause*/) {});
        return made;
    }();
    return instance;
}

/// spdlog has the same four levels, in the same order.
spdlog::level::level_enum level_of(Severity severity) {
    return static_cast<spdlog::level::level_enum>(spdlog::level::debug +
                                                  static_cast<int>(severity));
}

} // namespace

void Logger::set_level(Severity least) const {
    backend().set_level(level_of(least));
}

bool Logger::should_log(Severity severity) const {
    return backend().should_log(level_of(severity));
}

void Logger::set_console(Console console) const {
    const std::scoped_lock lock(mutex_of(Guarded::log));
    sink()->console = std::move(console);
}

void Logger::write(Severity severity, fmt::string_view text, fmt::format_args args) const {
    try {
        if (should_log(severity)) {
            // A short message stays on the stack, so "out of memory" can still be said.
            fmt::memory_buffer message;
            fmt::vformat_to(fmt::appender(message), text, args);
            backend().log(level_of(severity),
                          spdlog::string_view_t(message.data(), message.size()));
        }
    } catch (const std::exception&) {
        // The work matters more than a message about it.
        return;
    }
}

void set_log_handler(std::function<void(LogLevel, std::string_view)> handler) {
    logger().set_level(handler ? Severity::debug : Severity::info);
    const std::scoped_lock lock(mutex_of(Guarded::log));
    sink()->handler = std::move(handler);
}

} // namespace peano
