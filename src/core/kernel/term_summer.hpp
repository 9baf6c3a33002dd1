// Sums of block products, real or complex.
//
// A complex left factor A is *stacked*: each column has its real parts and then its imaginary
// parts, which makes a real block of twice the height. A B is then A Re(B) + i A Im(B), and each of
// the two is a real product whose result is stacked too.
#pragma once

#include "core/kernel/kernel_cache.hpp"
#include "core/kernel/tiles.hpp"

namespace peano::kernel {

/// Sums lists of terms for one thread: by our own tiles, unless another kernel was asked for or the
/// blocks are large.
class TermSummer {
public:
    /// `sizes.m` are the heights of one plane. The lists must outlive this. If B is complex, A must
    /// be too.
    TermSummer(KernelCache& cache, const ProductSizes& sizes, size_t a_planes, size_t b_planes,
               double work);

    /// C becomes the sum of the terms, and is stacked like A. Its planes are `sizes.m[m_kind]` x
    /// `sizes.n[n_kind]`. Each term points to the real plane of its B, which is conjugated if its
    /// `b_transposed` equals `conjugated`.
    void sum(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c,
             bool conjugated) {
        sum_real(m_kind, n_kind, terms, c);
        if (b_planes_ == 2) {
            add_imaginary(m_kind, n_kind, terms, c, conjugated);
        }
    }

private:
    void sum_real(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c);
    void sum_in_batches(size_t m, size_t n, std::span<const Term> terms, double* c);
    void add_imaginary(size_t m_kind, size_t n_kind, std::span<const Term> terms, double* c,
                       bool conjugated);

    ProductSizes sizes_;
    size_t a_planes_, b_planes_;
    std::vector<std::unique_ptr<Tiles>> tiles_; // by both kinds; empty if batches serve
    std::shared_ptr<KernelSet> kernels_;
    std::map<std::array<size_t, 3>, const Kernel*> known_; // which needs no lock
    std::vector<const double*> lefts_, rights_;
    std::vector<Term> terms_;
    std::vector<double> transposed_, part_;
};

} // namespace peano::kernel
