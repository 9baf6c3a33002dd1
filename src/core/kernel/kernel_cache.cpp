#include "core/kernel/kernel_cache.hpp"

#include "core/base/fork.hpp"
#include "core/base/lists.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/routes.hpp"
#include "core/kernel/tiles.hpp"
#include "core/kernel/vectors.hpp"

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

TermSummer::TermSummer(KernelCache& cache, const ProductSizes& sizes, double work)
    : sizes_(sizes), kernels_(cache.for_product(sizes.shapes(), work)) {
    const auto small = [](std::span<const size_t> side) {
        return side.empty() || side.back() <= tuning::tiles_up_to;
    };
    if (kernels_->own_kernels_ && small(sizes.m) && small(sizes.n) && small(sizes.k)) {
        tiles_.resize(sizes.m.size() * sizes.n.size());
    }
}

TermSummer::~TermSummer() = default;

void TermSummer::sum(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c) {
    if (tiles_.empty()) {
        sum_in_batches(sizes_.m[m_kind], sizes_.n[n_kind], terms, c);
        return;
    }
    std::unique_ptr<Tiles>& tiles = tiles_[m_kind * sizes_.n.size() + n_kind];
    if (!tiles) {
        tiles = std::make_unique<Tiles>(sizes_.m[m_kind], sizes_.n[n_kind], native_isa());
    }
    tiles->sum(terms, c, true);
}

// A kernel takes terms of one depth, with B the right way round.
[[gnu::noinline]] void TermSummer::sum_in_batches(size_t m, size_t n, std::span<const Term> terms,
                                                  double* c) {
    for (bool first = true; !terms.empty(); first = false) {
        const size_t k = terms.front().depth;
        const size_t most =
            std::min(terms.size(), 1 + tuning::term_group_bytes / (sizeof(double) * k * n));
        grow(transposed_, most * k * n);
        grow(lefts_, most);
        grow(rights_, most);
        size_t count = 0;
        for (; count < most && terms[count].depth == k; ++count) {
            lefts_[count] = terms[count].a;
            rights_[count] = terms[count].b;
            if (terms[count].b_transposed) {
                transpose(terms[count].b, k, n, &transposed_[count * k * n]);
                rights_[count] = &transposed_[count * k * n];
            }
        }
        const Kernel*& kernel = known_[{m, n, k}];
        if (kernel == nullptr) {
            kernel = &kernels_->get(m, n, k);
        }
        kernel->reduce({lefts_.data(), rights_.data(), count, c, first});
        terms = terms.subspan(count);
    }
}

} // namespace peano::kernel
