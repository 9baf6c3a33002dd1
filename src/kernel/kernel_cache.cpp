#include "kernel/kernel_cache.hpp"

namespace peano::kernel {

const Kernel& KernelCache::get(size_t m, size_t n, size_t k) {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<Kernel>& kernel = kernels_[{m, n, k}];
    if (!kernel) {
        kernel = factory_({m, n, k});
    }
    return *kernel;
}

} // namespace peano::kernel
