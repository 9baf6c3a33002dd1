#include "bindings/python/calls.hpp"

#include <atomic>
#include <thread>
#include <utility>

#include <pthread.h>
#include <unistd.h>

namespace peano::python {
namespace {

using Messages = std::vector<std::pair<int, std::string>>;

std::atomic<bool> has_warning = false;

/// The threads that are in the library, and not in a callback.
std::atomic<int> working = 0;

/// Whether this thread is the one that shuts the interpreter down. It may still call Python.
thread_local bool is_shutting_down = false;

/// The log handler runs under a lock that a fork takes too, so it must not wait for the
/// interpreter. It fills a list, which is ours once a new handler has replaced it.
Messages take_messages() {
    static Messages* filling = nullptr;
    auto next = std::make_unique<Messages>();
    has_warning = false;
    set_log_handler([list = next.get()](LogLevel level, std::string_view text) {
        list->emplace_back(static_cast<int>(level), text);
        has_warning = has_warning || level == LogLevel::warning;
    });
    const std::unique_ptr<Messages> filled(std::exchange(filling, next.release()));
    return filled ? std::move(*filled) : Messages();
}

/// Before 3.14, CPython ends a daemon thread that wants the lock during shutdown by pthread_exit.
/// That would unwind our frames without the lock, and abort in one that is noexcept. So the thread
/// sleeps here until the process ends, as it does in later versions.
template <class Call>
void enter_python(Call call) {
    struct Sleeper {
        bool has_returned = false;
        ~Sleeper() {
            while (!has_returned) {
                pause();
            }
        }
    } sleeper;
    call();
    sleeper.has_returned = true;
}

/// Gives the calls in daemon threads time to cancel, before exit destroys what they use. The limit
/// is for one that is blocked, as on a pipe or on another rank.
void wait_for_calls() {
    const auto limit = std::chrono::steady_clock::now() + std::chrono::seconds(10);
    while (working > 0 && std::chrono::steady_clock::now() < limit) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

} // namespace

Unlock::Unlock() {
    is_shutting_down = Py_IsInitialized() == 0;
    ++working;
    state_ = PyEval_SaveThread();
}

Unlock::~Unlock() {
    --working;
    enter_python([this] { PyEval_RestoreThread(state_); });
}

Lock::Lock() {
    if (Py_IsInitialized() == 0 && !is_shutting_down) {
        throw Cancelled("the interpreter is shutting down");
    }
    --working;
    enter_python([this] { state_ = PyGILState_Ensure(); });
}

Lock::~Lock() {
    ++working;
    PyGILState_Release(state_);
}

nb::object call_back(nb::handle function, nb::handle argument) {
    PyObject* result = nullptr;
    enter_python(
        [&] { result = PyObject_CallFunctionObjArgs(function.ptr(), argument.ptr(), nullptr); });
    if (result == nullptr) {
        throw nb::python_error();
    }
    return nb::steal(result);
}

void pass_on_messages() {
    const Lock lock;
    if (PyErr_CheckSignals() != 0) {
        throw nb::python_error();
    }
    PyObject* engine = nullptr;
    enter_python([&] { engine = PyImport_ImportModule("peano_runtime._engine"); });
    if (engine == nullptr) {
        throw nb::python_error();
    }
    call_back(nb::steal(engine).attr("pass_on_messages"), {});
}

bool warning_waits() {
    return has_warning;
}

void attach_to_interpreter(nb::module_& module) {
    take_messages();
    module.def("take_messages", take_messages);
    // Objects that a daemon thread holds at exit are no leak of ours.
    nb::set_leak_warnings(false);
    Py_AtExit(wait_for_calls);
    pthread_atfork(nullptr, nullptr, [] { working = 0; });
}

} // namespace peano::python
