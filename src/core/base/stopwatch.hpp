#pragma once

#include <ctime>

namespace peano {

/// Seconds since construction, on one of the operating system's clocks.
class Stopwatch {
public:
    enum Clock : clockid_t {
        wall = CLOCK_MONOTONIC,
        thread_cpu = CLOCK_THREAD_CPUTIME_ID,
        process_cpu = CLOCK_PROCESS_CPUTIME_ID,
    };

    explicit Stopwatch(Clock clock = wall) : clock_(clock), start_(now()) {}

    [[nodiscard]] double seconds() const {
        const timespec end = now();
        return static_cast<double>(end.tv_sec - start_.tv_sec) +
               static_cast<double>(end.tv_nsec - start_.tv_nsec) * 1e-9;
    }

private:
    [[nodiscard]] timespec now() const {
        timespec time{};
        clock_gettime(clock_, &time);
        return time;
    }

    Clock clock_;
    timespec start_;
};

} // namespace peano
