#include "core/base/headroom.hpp"

#include <exception>
#include <new>

#include <sys/mman.h>

namespace peano {

// Writable pages count against both `ulimit -v` and `ulimit -d`.
void require_headroom(size_t bytes) {
    void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED) {
        throw std::bad_alloc();
    }
    munmap(pages, bytes);
}

void prepare_to_throw() {
    // The compiler would drop the call if its result went nowhere.
    [[maybe_unused]] const volatile int count = std::uncaught_exceptions();
}

} // namespace peano
