#include "core/base/log.hpp"

#include "core/base/floating_point.hpp"
#include "core/base/fork.hpp"
#include "peano/runtime.hpp"

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>

#include <array>
#include <mutex>

namespace peano {
namespace {

class HandlerSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
public:
    using Handler = std::function<void(LogLevel, std::string_view)>;

    void set(Handler handler) {
        const std::scoped_lock lock(mutex_of(Guarded::log));
        handler_ = std::move(handler);
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        const LogLevel level = message.level >= spdlog::level::warn   ? LogLevel::warning
                               : message.level == spdlog::level::info ? LogLevel::info
                                                                      : LogLevel::debug;
        const std::scoped_lock lock(mutex_of(Guarded::log));
        if (handler_) {
            const HostFloatingPoint environment;
            handler_(level, {message.payload.data(), message.payload.size()});
        }
    }

    void flush_() override {}

    Handler handler_;
};

class ConsoleSink final : public spdlog::sinks::base_sink<std::mutex> {
public:
    explicit ConsoleSink(Logger::Console console) : console_(std::move(console)) {}

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        const Severity severity = message.level >= spdlog::level::err    ? Severity::error
                                  : message.level == spdlog::level::warn ? Severity::warning
                                  : message.level == spdlog::level::info ? Severity::info
                                                                         : Severity::debug;
        console_(severity, {message.payload.data(), message.payload.size()});
    }

    void flush_() override {}

    Logger::Console console_;
};

const std::shared_ptr<HandlerSink>& handler_sink() {
    static const auto sink = std::make_shared<HandlerSink>();
    return sink;
}

spdlog::logger& backend() {
    static spdlog::logger instance = [] {
        spdlog::logger made("peano", handler_sink());
        // spdlog would print to standard error when a message fails, as it may for lack of memory.
        made.set_error_handler([](const std::string& /*cause*/) {});
        return made;
    }();
    return instance;
}

spdlog::level::level_enum level_of(Severity severity) {
    constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                spdlog::level::err};
    return levels[static_cast<size_t>(severity)];
}

} // namespace

void Logger::set_level(Severity least) const {
    backend().set_level(level_of(least));
}

bool Logger::should_log(Severity severity) const {
    return backend().should_log(level_of(severity));
}

void Logger::set_console(Console console) const {
    backend().sinks() = {handler_sink()};
    if (console) {
        backend().sinks().push_back(std::make_shared<ConsoleSink>(std::move(console)));
    }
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
    handler_sink()->set(std::move(handler));
}

} // namespace peano
