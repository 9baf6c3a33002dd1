#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"

#include <atomic>
#include <span>

namespace peano::kernel {

/// Generated code, in pages of its own that are never writable and executable at once.
class MachineCode : Immovable {
public:
    ~MachineCode();

    /// False, with nothing changed, if the system forbids new code. A lack of memory is
    /// std::bad_alloc instead, because a stand-in for the code would give other bits.
    bool load(std::span<const std::byte> code);

    /// Null until it is loaded. Other threads may ask meanwhile.
    [[nodiscard]] void* entry() const { return pages_; }

private:
    std::atomic<void*> pages_ = nullptr;
    size_t bytes_ = 0;
};

} // namespace peano::kernel
