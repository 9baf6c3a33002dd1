#include "bindings/c/boundary.hpp"
#include "core/base/choices.hpp"

using namespace peano;
using namespace peano::capi;

namespace {

template <class Enum>
std::optional<Enum> choice(const char* text, std::string_view what) {
    const std::string_view word = trim(text != nullptr ? text : "");
    return word.empty() ? std::nullopt : std::optional(parse_name<Enum>(word, what));
}

RuntimeOptions runtime_options(int64_t threads, const char* placement, const char* allocator,
                               const char* kernel) {
    return {count_from(threads, "threads"), choice<Placement>(placement, "placement"),
            choice<AllocatorKind>(allocator, "allocator"),
            choice<KernelBackend>(kernel, "kernel").value_or(KernelBackend::automatic)};
}

} // namespace

peano_status peano_set_log_handler(void (*handler)(int level, const char* message, void* data),
                                   void* data) {
    return guarded([&] {
        if (handler == nullptr) {
            set_log_handler(nullptr);
            return;
        }
        set_log_handler([=](LogLevel level, std::string_view message) {
            handler(static_cast<int>(level), std::string(message).c_str(), data);
        });
    });
}

peano_status peano_runtime_create(int64_t threads, const char* placement, const char* allocator,
                                  const char* kernel, peano_runtime** runtime) {
    return create(nullptr, runtime,
                  [&] { return Runtime(runtime_options(threads, placement, allocator, kernel)); });
}

peano_status peano_runtime_create_fortran_comm(int comm, int64_t threads, const char* placement,
                                               const char* allocator, const char* kernel,
                                               peano_runtime** runtime) {
    return guarded([&] {
        const auto ranks = api::ranks_of(comm);
        std::unique_ptr<peano_runtime> made;
        ranks->together([&] {
            require_pointer(runtime, "the pointer for the result");
            made = std::make_unique<peano_runtime>(peano_runtime{
                api::runtime_on(ranks, runtime_options(threads, placement, allocator, kernel))});
        });
        *runtime = made.release();
    });
}

peano_status peano_refuse(const peano_runtime* runtime, const char* cause) {
    return guarded(state_of(runtime), [&] {
        require_pointer(cause, "cause");
        throw InputError(cause);
    });
}

void peano_runtime_destroy(peano_runtime* runtime) {
    delete runtime;
}
