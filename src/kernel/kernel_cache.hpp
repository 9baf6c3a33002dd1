#pragma once

#include "kernel/kernel.hpp"

#include <map>
#include <mutex>

namespace peano::kernel {

/// Makes the kernel for each shape of lone blocks once. Safe to use from several threads.
class KernelCache : Immovable {
public:
    explicit KernelCache(KernelFactory factory) : factory_(std::move(factory)) {}

    const Kernel& get(size_t m, size_t n, size_t k);

private:
    KernelFactory factory_;
    std::mutex mutex_;
    std::map<std::array<size_t, 3>, std::unique_ptr<Kernel>> kernels_;
};

} // namespace peano::kernel
