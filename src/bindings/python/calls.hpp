// What the parts of the extension share: the way from a long call back to Python.
#pragma once

#include "peano/binding.hpp"
#include "peano/peano.hpp"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <chrono>

namespace nb = nanobind;

namespace peano::python {

using Complex = std::complex<double>;

/// The library works without the interpreter lock while one lives. Unlike nanobind's guards, this
/// and the next are safe in a daemon thread when the interpreter shuts down.
class Unlock {
public:
    Unlock();
    Unlock(const Unlock&) = delete;
    Unlock& operator=(const Unlock&) = delete;
    ~Unlock();

private:
    PyThreadState* state_ = nullptr;
};

using Unlocked = nb::call_guard<Unlock>;

/// Takes the lock back for a callback. Throws Cancelled if the interpreter has gone.
class Lock {
public:
    Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock();

private:
    PyGILState_STATE state_{};
};

/// `function(argument)`, or `function()` for a null one. It needs a Lock.
nb::object call_back(nb::handle function, nb::handle argument);

/// Sets up the log handler, and what the guards need at a fork and at exit.
void attach_to_interpreter(nb::module_& module);

/// Lets Python run its signal handlers and log our messages. What they raise ends the call.
void pass_on_messages();

/// Whether one of those that wait is a warning.
bool warning_waits();

/// A `cancel` that does that now and then.
inline std::function<bool()> polling() {
    using Clock = std::chrono::steady_clock;
    constexpr std::chrono::milliseconds interval(50);
    return [interval, next = Clock::now() + interval]() mutable {
        if (Clock::now() >= next || warning_waits()) {
            pass_on_messages();
            next = Clock::now() + interval;
        }
        return false;
    };
}

/// The fields of the package's Progress.
inline auto fields_of(const Progress& step) {
    return std::tuple(std::string(step.stage), step.step, step.ended, step.error, step.trace,
                      step.fill, step.seconds, step.seconds_left, step.resident_bytes,
                      std::string(step.method));
}

/// `callback` takes those, or is None. Work that has no `cancel` lets Python run here.
inline ProgressCallback reporting(nb::handle callback) {
    return [callback](const Progress& step) {
        if (!callback.is_none() || !step.ended) {
            pass_on_messages();
        }
        if (!callback.is_none()) {
            const Lock lock;
            call_back(callback, nb::cast(fields_of(step)));
        }
    };
}

/// Roots, matrix functions, levels, response, propagation and products with vectors.
void add_spectra(nb::module_& module);

} // namespace peano::python
