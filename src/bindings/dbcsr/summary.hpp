// What the layers have done in this process, for the end of the host's output.
#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <string>

namespace peano::dbcsr {

struct Tally {
    std::size_t products = 0;
    std::size_t products_left = 0; ///< To DBCSR.
    std::size_t roots = 0;
    std::map<std::string, std::size_t> solves; ///< By their last attempt.
    double tolerance = 0;                      ///< Of the last solve.
    double last_error = 0;
    double chemical_potential = 0;
    double largest_error = 0;
    double seconds = 0;
    double passing_seconds = 0;
    std::string refusal; ///< Why the last call that we tried went to the host after all.
};

Tally& tally();

/// Adds the time of its life to a sum.
class Stopwatch {
public:
    explicit Stopwatch(double& seconds) : seconds_(&seconds) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { *seconds_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

private:
    using Clock = std::chrono::steady_clock;
    double* seconds_;
    Clock::time_point start_ = Clock::now();
};

/// Into a Fortran string, which is padded with blanks.
void copy_text(const std::string& text, char* to, int length);

} // namespace peano::dbcsr
