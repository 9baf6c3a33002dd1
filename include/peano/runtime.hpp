#pragma once

#include "peano/export.h"

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

namespace peano {

namespace detail {
struct Access;
struct RuntimeState;
} // namespace detail

enum class Placement {
    unpinned, ///< One thread, which the system may move.
    pinned,   ///< One thread on one core.
    spread,   ///< Each thread on a core of its own, physical cores first.
};

enum class AllocatorKind { system, tbb, hugepage, numa };

enum class KernelBackend {
    blis,
    xsmm,      ///< LIBXSMM, if the library was built with it.
    automatic, ///< The faster of those two for each shape, by a fixed rule.
    reference, ///< Plain loops.
};

struct RuntimeOptions {
    /// The caller's thread included. 0 is one for each CPU that the process may use.
    std::size_t threads = 0;
    /// Without one, no thread is bound.
    std::optional<Placement> placement = std::nullopt;
    /// Without one, large arrays get huge pages if the system has them. One that is named and that
    /// the system denies is an Error.
    std::optional<AllocatorKind> allocator = std::nullopt;
    KernelBackend kernel = KernelBackend::automatic;
    /// The most freed memory that is kept for the next matrices. The default is a quarter of what
    /// the process may use. It is given up before new memory is taken.
    std::optional<std::size_t> kept_bytes = std::nullopt;
};

/// Owns threads, kernels and memory. Copies share them, and matrices may outlive all copies.
/// Any thread may use a runtime, also from inside oneTBB tasks; large operations then take turns.
class PEANO_API Runtime {
public:
    explicit Runtime(const RuntimeOptions& options = {});
    Runtime(const Runtime&) = default;
    Runtime& operator=(const Runtime&) = default;
    ~Runtime() = default;

    [[nodiscard]] std::size_t threads() const;

    /// Returns the memory that is kept to the system.
    void release_memory() const;

private:
    friend detail::Access;
    struct Adopted {};
    Runtime(std::shared_ptr<detail::RuntimeState> state, Adopted /*unused*/)
        : state_(std::move(state)) {}
    std::shared_ptr<detail::RuntimeState> state_;
};

/// Use mpi_runtime, in peano/mpi.hpp. This takes the Fortran handle of the communicator.
PEANO_API Runtime runtime_on_fortran_comm(int comm, const RuntimeOptions& options = {});

enum class LogLevel { debug, info, warning };

/// The library prints nothing. Its notes and warnings go to this handler, one at a time, from all
/// runtimes. An empty one drops them, which is the default. It must not call the library.
PEANO_API void set_log_handler(std::function<void(LogLevel, std::string_view)> handler);

} // namespace peano
