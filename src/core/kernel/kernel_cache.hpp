#pragma once

#include "core/kernel/kernel.hpp"

#include <map>
#include <vector>

namespace peano::kernel {

/// The different sizes that the blocks of a product have along each of its sides, ascending.
struct ProductSizes {
    std::span<const size_t> m, n, k;

    [[nodiscard]] double shapes() const { return to_double(m.size() * n.size() * k.size()); }
};

/// Makes one backend's kernel for each shape of lone blocks once. Safe to use from several threads.
class KernelSet : Immovable {
public:
    /// Our own kernels stand in for the backend's only if `own_kernels` allows it.
    KernelSet(KernelFactory factory, KernelBackend backend, bool own_kernels)
        : factory_(std::move(factory)), backend_(backend), own_kernels_(own_kernels) {}

    const Kernel& get(size_t m, size_t n, size_t k);

    /// For an A of m x k. Null where batches are to be used instead.
    [[nodiscard]] Fan* fan(size_t m, size_t k) const;

private:
    friend class KernelCache;
    friend class TermSummer;

    KernelFactory factory_;
    KernelBackend backend_;
    bool own_kernels_;
    std::map<std::array<size_t, 3>, std::unique_ptr<Kernel>> kernels_;
};

/// Keeps a bounded number of kernels from one product to the next. Likewise safe.
class KernelCache : Immovable {
public:
    /// `backend` is usable. Our own kernels serve too if the user `asked` for `automatic`.
    KernelCache(KernelFactory factory, KernelBackend backend,
                KernelBackend asked = KernelBackend::automatic)
        : factory_(std::move(factory)), backend_(backend),
          own_kernels_(asked == KernelBackend::automatic) {}

    /// For a product with up to `shapes` shapes, and this `work` in nanoseconds. BLIS stands in
    /// where generating code would not pay. That follows from the arguments alone, never from what
    /// is cached, so the bits do not depend on earlier products.
    std::shared_ptr<KernelSet> for_product(double shapes, double work);

    /// For blocks of up to this size each way. It has no code where terms are to be used instead.
    [[nodiscard]] RunKernel for_runs(size_t largest) const;

private:
    KernelFactory factory_;
    KernelBackend backend_;
    bool own_kernels_;
    std::shared_ptr<KernelSet> generated_, ready_made_;
};

} // namespace peano::kernel
