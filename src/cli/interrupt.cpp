#include "cli/interrupt.hpp"

#include "cli/commands.hpp"

#include <csignal>
#include <ctime>

#include <unistd.h>

namespace peano::cli {
namespace {

std::atomic<bool> stop_wanted = false;
std::atomic<long> first_millisecond = 0;

// `timeout` and some shells send one interrupt twice, which must not count as insisting.
void on_interrupt(int /*signal*/) {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long millisecond = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
    long first = 0;
    if (!first_millisecond.compare_exchange_strong(first, millisecond) &&
        millisecond - first > 1000) {
        _exit(interrupted);
    }
    stop_wanted = true;
}

} // namespace

void exit_on_interrupt() {
    std::ignore = std::signal(SIGINT, [](int) { _exit(interrupted); });
}

const std::atomic<bool>& defer_interrupts() {
    struct sigaction action {};
    action.sa_handler = on_interrupt;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
    return stop_wanted;
}

} // namespace peano::cli
