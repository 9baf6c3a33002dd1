#include "cli/progress_line.hpp"

#include "cli/console.hpp"
#include "core/base/log.hpp"
#include "core/base/progress.hpp"
#include "core/base/text.hpp"
#include "core/plot/table.hpp"

namespace peano::cli {
namespace {

/// Within a stage. Nobody reads faster, and a slow terminal would hold up the work.
constexpr double seconds_between_redraws = 0.1;

std::string line_of(const Progress& now) {
    return fmt::format(
        "{}, step {}{}, {} gone, {}", now.stage, now.step,
        now.fill > 0 ? ", fill " + plot::percent(now.fill) : "", format_duration(now.seconds),
        now.seconds_left ? fmt::format("about {} left", format_duration(*now.seconds_left))
                         : "time left unknown");
}

void tell_until(std::future<void> ended, const std::string& what) {
    const Stopwatch clock;
    const std::chrono::duration<double> pause(progress::seconds_between_reports);
    while (ended.wait_for(pause) == std::future_status::timeout) {
        const std::string line = fmt::format("{}, {} gone", what, format_duration(clock.seconds()));
        redraws_progress() ? show_progress(line)
                           : logger().info("{}{}", progress::log_prefix, line);
    }
}

} // namespace

ProgressCallback progress_line(bool logs_steps) {
    return
        [logs_steps, stage = std::string_view(), shown = Stopwatch()](const Progress& now) mutable {
            const bool redraws = redraws_progress();
            if (logs_steps && now.ended && (now.error != 0 || now.trace != 0)) {
                logger().log(redraws ? Severity::debug : Severity::info,
                             "{} {:3}   error {:8.2e}   trace {:16.8f}   fill {:6.2f}%", now.stage,
                             now.step, now.error, now.trace, 100 * now.fill);
            }
            if (redraws && (now.stage != stage || shown.seconds() >= seconds_between_redraws)) {
                show_progress(line_of(now));
                stage = now.stage;
                shown = Stopwatch();
            }
        };
}

Activity::Activity(std::string what) {
    if (!logger().should_log(Severity::info)) {
        return;
    }
    try {
        teller_ = std::thread(tell_until, ended_.get_future(), std::move(what));
    } catch (const std::system_error& error) {
        logger().debug("No thread is left to show progress: {}", error.what());
    }
}

Activity::~Activity() {
    if (teller_.joinable()) {
        ended_.set_value();
        teller_.join();
        clear_progress();
    }
}

} // namespace peano::cli
