#include "core/kernel/kernel_cache.hpp"

#include "core/base/fork.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/routes.hpp"

namespace peano::kernel {

const Kernel& KernelSet::get(size_t m, size_t n, size_t k) {
    const std::scoped_lock lock(mutex_of(Guarded::kernels));
    std::unique_ptr<Kernel>& kernel = kernels_[{m, n, k}];
    if (!kernel) {
        kernel = factory_(backend_, {m, n, k});
    }
    return *kernel;
}

Fan* KernelSet::fan(size_t m, size_t k) const {
    return own_kernels_ ? fan_for(m, k, native_isa()) : nullptr;
}

std::shared_ptr<KernelSet> KernelCache::for_product(double shapes, double work) {
    const bool can = backend_ == KernelBackend::automatic || backend_ == KernelBackend::xsmm;
    const bool pays =
        shapes <= tuning::few_shapes || (shapes <= to_double(tuning::most_generated_shapes) &&
                                         shapes * machine::kernel_making_ns <= work);
    const bool generate = can && pays;
    const std::scoped_lock lock(mutex_of(Guarded::kernels));
    std::shared_ptr<KernelSet>& set = generate ? generated_ : ready_made_;
    // A set that has grown too large goes, once the products that still use it are done.
    if (!set || set->kernels_.size() >
                    (generate ? tuning::most_generated_shapes : tuning::most_kept_shapes)) {
        set = std::make_shared<KernelSet>(factory_, can && !pays ? KernelBackend::blis : backend_,
                                          own_kernels_);
    }
    return set;
}

RunKernel KernelCache::for_runs(size_t largest) const {
    return own_kernels_ || largest == 1 ? run_kernel_for(largest, native_isa()) : RunKernel();
}

} // namespace peano::kernel
