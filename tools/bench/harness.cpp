#include "harness.hpp"

#include "core/base/lists.hpp"
#include "core/plot/table.hpp"
#include "peano/error.hpp"
#include "study/measure/machine.hpp"

#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace peano::bench {
namespace {

namespace fs = std::filesystem;

size_t targets_missed = 0;
std::string afterwards;

fs::path scratch_folder() {
    return fs::temp_directory_path() / fmt::format("peano-bench-{}", getpid());
}

void print_machine() {
    const auto machine = experiment::describe_machine(runtime::Topology::detect());
    fmt::print("{}, {}, {}; {}", machine.processor, count_of(machine.cores, "core"),
               join(machine.caches), machine.compiler);
    for (const auto& [library, version] : machine.versions) {
        fmt::print(", {} {}", library, version);
    }
    fmt::print("\n\n| What | Measured | Target | | Detail |\n| --- | --- | --- | --- | --- |\n");
}

} // namespace

Contender warmed(const Contender& contender) {
    return [contender] {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        Timings timings;
        for (const Stopwatch clock;
             timings.empty() || (clock.seconds() < 0.05 && timings.size() < 1000);) {
            timings.push_back(contender());
        }
        return median(timings);
    };
}

std::vector<Timings> interleave(const std::vector<Contender>& contenders, size_t rounds) {
    std::vector<Timings> timings(contenders.size());
    for (size_t round = 0; round <= rounds; ++round) {
        for (size_t turn = 0; turn < contenders.size(); ++turn) {
            const size_t index = round % 2 == 0 ? turn : contenders.size() - 1 - turn;
            const double seconds = contenders[index]();
            if (round != 0) {
                timings[index].push_back(seconds);
            }
        }
    }
    return timings;
}

double median(const Timings& timings) {
    return experiment::median_of(timings).value;
}

Estimate speed_ratio(const Timings& ours, const Timings& theirs) {
    std::vector<double> ratios(ours.size());
    std::ranges::transform(theirs, ours, ratios.begin(), std::divides{});
    return experiment::median_of(ratios);
}

void score(const std::string& what, const Estimate& measured, Target target,
           const std::string& detail) {
    using plot::three_digits;
    const bool met = measured.value >= target.least && measured.value <= target.most;
    targets_missed += met ? 0 : 1;
    const std::string interval =
        measured.low == measured.high
            ? ""
            : fmt::format(" ({} to {})", three_digits(measured.low), three_digits(measured.high));
    const std::string wanted = target.least == 0 && target.most == Target{}.most ? "none"
                               : target.least == 0 ? fmt::format("\u2264 {:.4g}", target.most)
                               : target.most == Target{}.most
                                   ? fmt::format("\u2265 {:.4g}", target.least)
                                   : fmt::format("{:.4g} to {:.4g}", target.least, target.most);
    fmt::print("| {} | {}{} | {} | {} | {} |\n", what, three_digits(measured.value), interval,
               wanted, met ? "met" : "MISSED", detail);
    std::ignore = std::fflush(stdout);
}

void score(const std::string& what, double measured, Target target, const std::string& detail) {
    score(what, {measured, measured, measured}, target, detail);
}

void print_afterwards(const std::string& text) {
    afterwards += text;
}

void forget_peak_memory() {
    std::ofstream("/proc/self/clear_refs") << "5";
}

Usage run_process(std::vector<std::string> words) {
    const std::string log = scratch_path();
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    // A child starts with its parent's peak memory as its own, unless that is reset.
    forget_peak_memory();

    const Stopwatch clock;
    pid_t child = 0;
    int status = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    rusage resources{};
    if (status == 0) {
        wait4(child, &status, 0, &resources);
    }
    const double seconds = clock.seconds();
    std::ostringstream output;
    output << std::ifstream(log).rdbuf();
    if (status != 0) {
        throw Error(fmt::format("{} failed:\n{}", join(words, " "), output.str()));
    }
    return {seconds, static_cast<size_t>(resources.ru_maxrss) * kib, output.str()};
}

std::string own_program() {
    return fs::read_symlink("/proc/self/exe");
}

std::string scratch_path() {
    static size_t count = 0;
    fs::create_directories(scratch_folder());
    return scratch_folder() / std::to_string(count++);
}

int run_parts(int argc, char** argv, const Parts& parts) {
    int status = 0;
    try {
        const std::vector<std::string> wanted(argv + 1, argv + argc);
        const auto names = distinct(parts, &Parts::value_type::first);
        for (const std::string& word : wanted) {
            if (!contains(names, word)) {
                throw InputError(
                    fmt::format("unknown part {}; choose from {}", in_quotes(word), join(names)));
            }
        }
        print_machine();
        for (const auto& [name, part] : parts) {
            if (wanted.empty() || contains(wanted, name)) {
                part();
            }
        }
        fmt::print("{}\n{} missed.\n", afterwards, count_of(targets_missed, "target"));
        status = targets_missed == 0 ? 0 : 1;
    } catch (const std::exception& error) {
        fmt::print(stderr, "error: {}\n", error.what());
        status = 2;
    }
    std::error_code ignored;
    fs::remove_all(scratch_folder(), ignored);
    return status;
}

} // namespace peano::bench
