// What all benchmarks share: interleaved timing, and a table of figures beside their targets.
#pragma once

#include "core/base/stopwatch.hpp"
#include "core/base/text.hpp"
#include "study/measure/statistics.hpp"

#include <functional>
#include <map>

namespace peano::bench {

/// Runs once, and returns its seconds for some amount of work that all contenders agree on.
using Contender = std::function<double()>;

/// One contender's seconds, round by round.
using Timings = std::vector<double>;

template <class Work>
double seconds_of(Work&& work) {
    const Stopwatch clock;
    work();
    return clock.seconds();
}

/// Waits for other libraries' threads to stop spinning. Then short work is repeated for 50 ms, and
/// its median counts.
Contender warmed(const Contender& contender);

/// After a round that does not count, the contenders take turns, forwards and backwards.
std::vector<Timings> interleave(const std::vector<Contender>& contenders, size_t rounds);

double median(const Timings& timings);

/// How many times as fast `ours` is: the median of the rounds' ratios, so that drift cancels.
Estimate speed_ratio(const Timings& ours, const Timings& theirs);

struct Target {
    double least = 0;
    double most = 1e300;
};

constexpr Target at_least(double least) {
    return {least};
}

constexpr Target at_most(double most) {
    return {0, most};
}

/// Prints a row of a Markdown table.
void score(const std::string& what, const Estimate& measured, Target target,
           const std::string& detail = "");
void score(const std::string& what, double measured, Target target, const std::string& detail = "");

/// For text that would break up the table of targets.
void print_afterwards(const std::string& text);

/// This process's peak memory starts again from what it uses now.
void forget_peak_memory();

struct Usage {
    double seconds = 0;
    size_t peak_bytes = 0;
    std::string output; ///< Both streams.
};

/// Runs a program to its end. Throws if it fails.
Usage run_process(std::vector<std::string> words);

/// This program's own file, to run a part of it in a fresh process.
std::string own_program();

/// A path for a temporary file or folder, which is removed when the benchmark ends.
std::string scratch_path();

using Parts = std::vector<std::pair<std::string, std::function<void()>>>;

/// Runs the parts named on the command line, or all. The exit status is 1 if a target was missed.
int run_parts(int argc, char** argv, const Parts& parts);

} // namespace peano::bench
