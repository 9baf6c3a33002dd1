#include "core/runtime/counters.hpp"

#include "core/base/format.hpp"

#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>

#include <linux/perf_event.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace peano::runtime {
namespace {

std::string task_file(pid_t thread, std::string_view name) {
    std::ifstream file(fmt::format("/proc/self/task/{}/{}", thread, name));
    std::string text;
    std::getline(file, text, '\0');
    return text;
}

/// From a line "name : number".
std::optional<double> listed_number(const std::string& text, std::string_view name) {
    const size_t colon = text.find(':', text.rfind(name));
    return colon != std::string::npos
               ? std::optional(to_double(std::strtoull(&text[colon + 1], nullptr, 10)))
               : std::nullopt;
}

/// The minor and the major ones are the 8th and the 10th field after the thread's name.
std::optional<double> faults_in(const std::string& stat) {
    std::istringstream fields(stat.substr(stat.rfind(')') + 1));
    std::string passed;
    for (size_t field = 1; field < 8; ++field) {
        fields >> passed;
    }
    std::uint64_t minor = 0;
    std::uint64_t major = 0;
    return fields >> minor >> passed >> major ? std::optional(to_double(minor + major))
                                              : std::nullopt;
}

// These events happen in the kernel, where perf's counters would give most users a false 0.
Counts system_totals(pid_t thread) {
    Counts counts;
    counts[Event::migrations] = listed_number(task_file(thread, "sched"), "se.nr_migrations");
    if (rusage own{}; thread == gettid() && getrusage(RUSAGE_THREAD, &own) == 0) {
        counts[Event::context_switches] = static_cast<double>(own.ru_nivcsw);
        counts[Event::page_faults] = static_cast<double>(own.ru_minflt + own.ru_majflt);
        return counts;
    }
    counts[Event::context_switches] =
        listed_number(task_file(thread, "status"), "nonvoluntary_ctxt_switches");
    counts[Event::page_faults] = faults_in(task_file(thread, "stat"));
    return counts;
}

int open_counter(pid_t thread, EventCode code) {
    perf_event_attr attributes{};
    attributes.size = sizeof attributes;
    attributes.type = code.type;
    attributes.config = code.config;
    attributes.read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING;
    attributes.exclude_kernel = 1;
    attributes.exclude_hv = 1;
    return static_cast<int>(
        syscall(SYS_perf_event_open, &attributes, thread, -1, -1, PERF_FLAG_FD_CLOEXEC));
}

Counts nothing_yet() {
    Counts counts;
    counts.values.fill(0.0);
    return counts;
}

} // namespace

Counts& Counts::operator+=(const Counts& other) {
    for (size_t at = 0; at < values.size(); ++at) {
        values[at] = values[at] && other.values[at] ? std::optional(*values[at] + *other.values[at])
                                                    : std::nullopt;
    }
    scaled = scaled || other.scaled;
    return *this;
}

EventCodes hardware_codes() {
    constexpr std::uint64_t missed_reads =
        PERF_COUNT_HW_CACHE_OP_READ << 8 | PERF_COUNT_HW_CACHE_RESULT_MISS << 16;
    return {{{PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
             {PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
             {PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES},
             {PERF_TYPE_HW_CACHE, PERF_COUNT_HW_CACHE_DTLB | missed_reads}}};
}

std::optional<double> Reading::scaled() const {
    if (running_ns >= enabled_ns) {
        return to_double(count);
    }
    return running_ns != 0
               ? std::optional(to_double(count) * to_double(enabled_ns) / to_double(running_ns))
               : std::nullopt;
}

Meter::Meter(std::span<const pid_t> threads, const EventCodes& codes) {
    for (const pid_t thread : threads) {
        watched_.push_back({thread, {}, system_totals(thread)});
    }
    for (Watched& watched : watched_) {
        for (size_t at = 0; at < codes.size(); ++at) {
            watched.counters[at] = open_counter(watched.thread, codes[at]);
            error_ = watched.counters[at] < 0 && error_ == 0 ? errno : error_;
        }
    }
}

Meter::~Meter() {
    for (const Watched& watched : watched_) {
        for (const int counter : watched.counters) {
            if (counter >= 0) {
                close(counter);
            }
        }
    }
}

Counts Meter::read() const {
    Counts sum = nothing_yet();
    for (const Watched& watched : watched_) {
        Counts counts = nothing_yet();
        for (size_t at = 0; at < hardware_events.size(); ++at) {
            Reading reading;
            const bool known = ::read(watched.counters[at], &reading, sizeof reading) > 0;
            counts[hardware_events[at]] = known ? reading.scaled() : std::nullopt;
            counts.scaled |= reading.running_ns != 0 && reading.running_ns < reading.enabled_ns;
        }
        sum += counts;
    }
    for (const Watched& watched : watched_) {
        Counts counts = nothing_yet();
        const Counts now = system_totals(watched.thread);
        for (const Event event : system_events) {
            counts[event] = now[event] && watched.before[event]
                                ? std::optional(*now[event] - *watched.before[event])
                                : std::nullopt;
        }
        sum += counts;
    }
    return sum;
}

std::string Meter::obstacle() const {
    if (error_ == 0) {
        return "";
    }
    if (error_ == EACCES || error_ == EPERM || error_ == ENOSYS) {
        int level = 0;
        std::ifstream("/proc/sys/kernel/perf_event_paranoid") >> level;
        return level > 2
                   ? fmt::format("perf_event_paranoid is {}, which forbids counting; as root, "
                                 "run 'sysctl kernel.perf_event_paranoid=2'",
                                 level)
                   : "the system forbids perf_event_open, as containers often do; allow that "
                     "call, or run outside the container";
    }
    if (error_ == EMFILE) {
        return "each thread takes four open files; raise the limit with 'ulimit -n'";
    }
    if (error_ == ENOENT || error_ == ENODEV || error_ == EOPNOTSUPP || error_ == EINVAL) {
        return "the processor does not offer them, as is usual in a virtual machine; turn on its "
               "virtual performance counters, or run on the hardware itself";
    }
    return "perf_event_open failed: " + std::generic_category().message(error_);
}

} // namespace peano::runtime
