#include "linalg/memory.hpp"

#include "core/base/format.hpp"
#include "core/base/text.hpp"
#include "core/runtime/limits.hpp"

namespace peano::linalg {

bool has_memory(matrix::Context& context, double bytes) {
    // Less is taken for granted, since asking the system costs more than a small solve.
    constexpr double trifling = 8 * mib;
    if (bytes < trifling || bytes <= to_double(runtime::memory_limit().bytes)) {
        return true;
    }
    context.release_memory();
    return bytes <= to_double(runtime::memory_limit().bytes);
}

std::optional<std::string> lack_of_memory(matrix::Context& context, std::string_view work,
                                          double bytes) {
    std::string own;
    if (!has_memory(context, bytes)) {
        const runtime::MemoryLimit limit = runtime::memory_limit();
        own = fmt::format("{} needs {}, and only {} is {}", work,
                          format_bytes(static_cast<size_t>(std::min(bytes, 0x1p63))),
                          format_bytes(limit.bytes), limit.source);
    }
    return context.ranks().first_text(own);
}

} // namespace peano::linalg
