#include "bindings/c/boundary.hpp"

#include <array>
#include <cstring>

namespace peano::capi {
namespace {

/// Of a fixed size, so that keeping a message cannot fail.
thread_local std::array<char, 2048> last_error{};

peano_status failure(peano_status status, const char* message) {
    std::strncpy(last_error.data(), message, last_error.size() - 1);
    return status;
}

} // namespace

peano_status current_failure() noexcept {
    try {
        throw;
    } catch (const InputError& error) {
        return failure(PEANO_BAD_INPUT, error.what());
    } catch (const Cancelled& error) {
        return failure(PEANO_CANCELLED, error.what());
    } catch (const std::bad_alloc&) {
        return failure(PEANO_OUT_OF_MEMORY, "out of memory");
    } catch (const std::length_error&) {
        return failure(PEANO_OUT_OF_MEMORY, "out of memory");
    } catch (const std::exception& error) {
        return failure(PEANO_FAILED, error.what());
    } catch (...) {
        return failure(PEANO_FAILED, "an exception of an unknown kind");
    }
}

size_t count_from(std::int64_t count, std::string_view what) {
    if (count < 0) {
        throw InputError(std::string(what) + " must be 0 or more, not " + std::to_string(count));
    }
    return static_cast<size_t>(count);
}

std::vector<size_t> counts_from(const std::int64_t* counts, size_t length, std::string_view what) {
    std::vector<size_t> checked;
    checked.reserve(length);
    for (const std::int64_t count : array_at(counts, length, what)) {
        checked.push_back(count_from(count, what));
    }
    return checked;
}

} // namespace peano::capi

const char* peano_last_error() {
    return peano::capi::last_error.data();
}
