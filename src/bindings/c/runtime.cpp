#include "bindings/c/boundary.hpp"

using namespace peano;
using namespace peano::capi;

namespace {

RuntimeOptions runtime_options(int64_t threads, const char* placement, const char* allocator,
                               const char* kernel) {
    RuntimeOptions options = runtime_options_named(text_or_empty(placement),
                                                   text_or_empty(allocator), text_or_empty(kernel));
    options.threads = count_from(threads, "threads");
    return options;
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
        const auto options = [&] {
            require_pointer(runtime, "the pointer for the result");
            return runtime_options(threads, placement, allocator, kernel);
        };
        const Runtime started = runtime_on_fortran_comm_with(comm, std::ref(options));
        std::unique_ptr<peano_runtime> made;
        const auto keep = [&] { made = std::make_unique<peano_runtime>(peano_runtime{started}); };
        as_library_call(started, std::ref(keep));
        *runtime = made.release();
    });
}

peano_status peano_refuse(const peano_runtime* runtime, const char* cause) {
    return guarded(runtime, [&] {
        require_pointer(cause, "cause");
        throw InputError(cause);
    });
}

void peano_runtime_destroy(peano_runtime* runtime) {
    delete runtime;
}
