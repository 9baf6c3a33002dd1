#include "core/kernel/machine_code.hpp"

#include <cerrno>
#include <cstring>
#include <new>

#include <sys/mman.h>

namespace peano::kernel {

MachineCode::~MachineCode() {
    if (pages_ != nullptr) {
        munmap(pages_, bytes_);
    }
}

bool MachineCode::load(std::span<const std::byte> code) {
    void* const pages =
        mmap(nullptr, code.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        throw std::bad_alloc();
    }
    std::memcpy(pages, code.data(), code.size());
    if (mprotect(pages, code.size(), PROT_READ | PROT_EXEC) != 0) {
        const bool lacks_memory = errno == ENOMEM;
        munmap(pages, code.size());
        return lacks_memory ? throw std::bad_alloc() : false;
    }
    bytes_ = code.size();
    pages_ = pages;
    return true;
}

} // namespace peano::kernel
