#include "sparse/multiply/batch_runner.hpp"

#include "core/base/tuning.hpp"

namespace peano::product {

BatchRunner::Kernels BatchRunner::kernels_for(size_t i, Index inner_kind) {
    const Pattern& a = *job_.a;
    kernels_.resize(a.rows.kinds().size());
    auto& by_inner_kind = kernels_[a.rows.kind_of()[i]];
    by_inner_kind.resize(a.cols.kinds().size());
    by_inner_kind[inner_kind].resize(job_.c->cols.kinds().size());
    return {a.rows.size(i), a.cols.kinds()[inner_kind], by_inner_kind[inner_kind].data()};
}

void BatchRunner::hold_back(const kernel::Kernel& kernel, const kernel::Batch& batch,
                            std::span<double> c) {
    if (batch.overwrite) {
        std::ranges::fill(c, 0);
    }
    for (size_t p = 0; p < batch.count; ++p) {
        held_.push_back({&kernel, {batch.a[p], batch.b[p], batch.c}});
    }
    if (held_.size() >= 2 * tuning::shuffled_products) {
        finish();
    }
}

void BatchRunner::finish() {
    for (size_t left = held_.size(); left > 1; --left) {
        std::swap(held_[left - 1], held_[random_bits(held_.size(), left) % left]);
    }
    for (const Held& held : held_) {
        held.kernel->multiply({&held.product, 1});
    }
    held_.clear();
}

} // namespace peano::product
