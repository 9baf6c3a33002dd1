#include "core/kernel/term_summer.hpp"

#include "core/base/lists.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"

namespace peano::kernel {

TermSummer::TermSummer(KernelCache& cache, const ProductSizes& sizes, size_t a_planes,
                       size_t b_planes, double work)
    : sizes_(sizes), a_planes_(a_planes), b_planes_(b_planes),
      kernels_(cache.for_product(sizes.shapes(), work)) {
    const auto small = [](std::span<const size_t> side, size_t planes = 1) {
        return side.empty() || planes * side.back() <= tuning::tiles_up_to;
    };
    if (kernels_->own_kernels_ && small(sizes.m, a_planes) && small(sizes.n) && small(sizes.k)) {
        tiles_.resize(sizes.m.size() * sizes.n.size());
    }
}

void TermSummer::sum_real(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c) {
    if (tiles_.empty()) {
        sum_in_batches(a_planes_ * sizes_.m[m_kind], sizes_.n[n_kind], terms, c);
        return;
    }
    std::unique_ptr<Tiles>& tiles = tiles_[m_kind * sizes_.n.size() + n_kind];
    if (!tiles) {
        tiles =
            std::make_unique<Tiles>(a_planes_ * sizes_.m[m_kind], sizes_.n[n_kind], native_isa());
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

// The kernels take no signs, so the terms with a conjugated B are summed apart from the others.
void TermSummer::add_imaginary(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c,
                               bool conjugated) {
    const size_t m = sizes_.m[m_kind];
    const size_t n = sizes_.n[n_kind];
    grow(terms_, terms.size() + terms_ahead);
    grow(part_, 2 * m * n);
    for (const bool transposed : {false, true}) {
        size_t count = 0;
        for (const Term& term : terms) {
            terms_[count] = {term.a, term.b + term.depth * n, term.depth, transposed};
            count += term.b_transposed == transposed ? 1U : 0U;
        }
        if (count == 0) {
            continue;
        }
        sum_real(m_kind, n_kind, std::span(terms_).first(count), part_.data());
        const double sign = transposed == conjugated ? -1 : 1;
        for (size_t top = 0; top < 2 * m * n; top += 2 * m) {
            for (size_t at = top; at < top + m; ++at) {
                c[at] -= sign * part_[at + m];
                c[at + m] += sign * part_[at];
            }
        }
    }
}

} // namespace peano::kernel
