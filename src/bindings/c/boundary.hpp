// Between C and C++: handles, checked arguments, and exceptions turned into status codes.
#pragma once

#include "peano/binding.hpp"
#include "peano/peano.h"
#include "peano/peano.hpp"

#include <algorithm>
#include <span>

struct peano_runtime {
    peano::Runtime value;
};

struct peano_matrix {
    peano::Matrix value;
};

namespace peano::capi {

/// For the exception being handled. Its message is kept for peano_last_error.
peano_status current_failure() noexcept;

/// Where a fault in the arguments of one rank must reach the others, `owner` is the runtime or the
/// matrix whose ranks make the call. It may be null.
template <class Owner, class Work>
peano_status guarded(const Owner* owner, Work&& work) noexcept {
    try {
        owner != nullptr ? as_library_call(owner->value, std::ref(work))
                         : as_library_call(std::ref(work));
        return PEANO_OK;
    } catch (...) {
        return current_failure();
    }
}

inline constexpr const peano_runtime* no_runtime = nullptr;

template <class Work>
peano_status guarded(Work&& work) noexcept {
    return guarded(no_runtime, work);
}

/// These throw an InputError, which names the argument as `what`, for NULL or a negative number.
inline void require_pointer(const void* pointer, std::string_view what) {
    if (pointer == nullptr) {
        throw InputError(std::string(what) + " is NULL");
    }
}
size_t count_from(std::int64_t count, std::string_view what);
std::vector<size_t> counts_from(const std::int64_t* counts, size_t length, std::string_view what);

template <class Handle>
const auto& value_of(const Handle* handle, std::string_view what) {
    require_pointer(handle, what);
    return handle->value;
}

/// The pointer may be NULL if the array is empty.
template <class Number>
std::span<Number> array_at(Number* first, size_t length, std::string_view what) {
    if (length != 0) {
        require_pointer(first, what);
    }
    return {first, length};
}

/// Stores a new handle for what `make` returns. The runtime may be null.
template <class Handle, class Make>
peano_status create(const peano_runtime* runtime, Handle** handle, Make&& make) noexcept {
    std::unique_ptr<Handle> made;
    const peano_status status = guarded(runtime, [&] {
        require_pointer(handle, "the pointer for the result");
        made = std::make_unique<Handle>(Handle{make()});
    });
    if (status == PEANO_OK) {
        *handle = made.release();
    }
    return status;
}

inline std::string_view text_or_empty(const char* text) {
    return text != nullptr ? text : "";
}

constexpr std::int64_t to_c(size_t count) {
    return static_cast<std::int64_t>(count);
}

} // namespace peano::capi
