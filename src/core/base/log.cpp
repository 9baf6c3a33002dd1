#include "core/base/log.hpp"

#include "core/base/floating_point.hpp"
#include "core/base/fork.hpp"
#include "peano/runtime.hpp"

#include <spdlog/details/null_mutex.h>
#include <spdlog/sinks/base_sink.h>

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

const std::shared_ptr<HandlerSink>& handler_sink() {
    static const auto sink = std::make_shared<HandlerSink>();
    return sink;
}

} // namespace

spdlog::logger& logger() {
    static spdlog::logger instance = [] {
        spdlog::logger made("peano", handler_sink());
        // spdlog would print to standard error when a message fails, as it may for lack of memory.
        made.set_error_handler([](const std::string& /*cause*/) {});
        return made;
    }();
    return instance;
}

void set_log_handler(std::function<void(LogLevel, std::string_view)> handler) {
    logger().set_level(handler ? spdlog::level::debug : spdlog::level::info);
    handler_sink()->set(std::move(handler));
}

} // namespace peano
