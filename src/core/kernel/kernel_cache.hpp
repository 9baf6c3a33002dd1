#pragma once

#include "core/kernel/kernel.hpp"

#include <map>

namespace peano::kernel {

/// Makes one backend's kernel for each shape of lone blocks once. Safe to use from several threads.
class KernelSet : Immovable {
public:
    KernelSet(KernelFactory factory, KernelBackend backend)
        : factory_(std::move(factory)), backend_(backend) {}

    const Kernel& get(size_t m, size_t n, size_t k);

private:
    friend class KernelCache;

    KernelFactory factory_;
    KernelBackend backend_;
    std::map<std::array<size_t, 3>, std::unique_ptr<Kernel>> kernels_;
};

/// Keeps a bounded number of kernels from one product to the next. Likewise safe.
class KernelCache : Immovable {
public:
    KernelCache(KernelFactory factory, KernelBackend backend)
        : factory_(std::move(factory)), backend_(backend) {}

    /// For a product with up to so many shapes, and this much work in nanoseconds. BLIS stands in
    /// where generating code would not pay. That follows from the arguments alone, never from what
    /// is cached, so the bits do not depend on earlier products.
    std::shared_ptr<KernelSet> for_product(double shapes, double work);

private:
    KernelFactory factory_;
    KernelBackend backend_;
    std::shared_ptr<KernelSet> generated_, ready_made_;
};

} // namespace peano::kernel
