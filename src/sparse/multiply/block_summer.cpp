#include "sparse/multiply/block_summer.hpp"

#include "core/base/lists.hpp"
#include "core/kernel/vectors.hpp"

namespace peano::product {

BlockSummer::BlockSummer(Context& context, const Partition& rows, const Partition& inner,
                         const Partition& cols, double work)
    : rows_(rows), cols_(cols) {
    if (context.uses_tiles &&
        std::max({rows.largest(), inner.largest(), cols.largest()}) <= tuning::tiles_up_to) {
        tiles_.resize(rows.kinds().size() * cols.kinds().size());
        return;
    }
    kernels_ = context.kernels().for_product(to_double(rows.kinds().size()) *
                                                 to_double(inner.kinds().size()) *
                                                 to_double(cols.kinds().size()),
                                             work);
}

// A kernel takes terms of one depth, with B the right way round.
void BlockSummer::sum_by_kernels(size_t m, size_t n, std::span<const kernel::Term> terms,
                                 double* c) {
    for (bool first = true; !terms.empty(); first = false) {
        const size_t k = terms.front().depth;
        const size_t most = std::min(terms.size(), 1 + tuning::term_group_bytes / (8 * k * n));
        grow(transposed_, most * k * n);
        grow(lefts_, most);
        grow(rights_, most);
        size_t count = 0;
        for (; count < most && terms[count].depth == k; ++count) {
            lefts_[count] = terms[count].a;
            rights_[count] = terms[count].b;
            if (terms[count].b_transposed) {
                kernel::transpose(terms[count].b, k, n, &transposed_[count * k * n]);
                rights_[count] = &transposed_[count * k * n];
            }
        }
        const kernel::Kernel*& kernel = known_[{m, n, k}];
        if (kernel == nullptr) {
            kernel = &kernels_->get(m, n, k);
        }
        kernel->reduce({lefts_.data(), rights_.data(), count, c, first});
        terms = terms.subspan(count);
    }
}

} // namespace peano::product
