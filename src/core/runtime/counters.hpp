// What the processor and the operating system did to some threads. They are watched from outside,
// so the threads do no work for it.
#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <sys/types.h>

namespace peano::runtime {

enum class Event {
    migrations,
    context_switches, ///< The involuntary ones.
    page_faults,
    cycles, ///< This and the rest are the hardware's, in user mode.
    instructions,
    cache_misses,
    tlb_misses,
};

inline constexpr std::array system_events{Event::migrations, Event::context_switches,
                                          Event::page_faults};
inline constexpr std::array hardware_events{Event::cycles, Event::instructions, Event::cache_misses,
                                            Event::tlb_misses};

/// A number for each event, or none where it is not known.
struct Counts {
    std::array<std::optional<double>, system_events.size() + hardware_events.size()> values;
    bool scaled = false; ///< A hardware event had a counter for only a part of the time.

    auto& operator[](Event event) { return values[static_cast<size_t>(event)]; }
    const auto& operator[](Event event) const { return values[static_cast<size_t>(event)]; }

    /// What either does not know, the sum does not.
    Counts& operator+=(const Counts& other);
};

/// As perf_event_open takes it.
struct EventCode {
    std::uint32_t type = 0;
    std::uint64_t config = 0;
};

using EventCodes = std::array<EventCode, hardware_events.size()>;

EventCodes hardware_codes();

/// What the kernel gives for a counter.
struct Reading {
    std::uint64_t count = 0;
    std::uint64_t enabled_ns = 0;
    std::uint64_t running_ns = 0;

    /// For the whole time. Empty if the event never had a counter while its thread ran.
    [[nodiscard]] std::optional<double> scaled() const;
};

/// Counts from its construction on.
class Meter : Immovable {
public:
    /// `codes` stand for the hardware events.
    explicit Meter(std::span<const pid_t> threads, const EventCodes& codes = hardware_codes());
    ~Meter();

    /// Summed over the threads.
    [[nodiscard]] Counts read() const;

    /// Why hardware events are missing, and what to change; empty if none is.
    [[nodiscard]] std::string obstacle() const;

private:
    struct Watched {
        pid_t thread;
        std::array<int, hardware_events.size()> counters;
        Counts before;
    };

    std::vector<Watched> watched_;
    int error_ = 0;
};

} // namespace peano::runtime
