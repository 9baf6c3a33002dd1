// A timeline of the library's tasks, for Perfetto.
#pragma once

#include "peano/runtime.hpp"

#include <string>

namespace peano {

namespace detail {
struct TraceState;
} // namespace detail

/// Records the tasks and stages of the calls that this thread makes, from now until `write`. It
/// must stay on that thread. On several ranks, all make one and write it, and the file has them
/// all.
class PEANO_API Trace {
public:
    /// A `path` that cannot be written is refused at once.
    Trace(const Runtime& runtime, const std::string& path);
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;
    ~Trace();

    /// Ends the trace, and writes it in Chrome's trace-event format. Without this there is no file.
    void write();

private:
    std::unique_ptr<detail::TraceState> state_;
};

} // namespace peano
