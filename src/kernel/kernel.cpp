#include "kernel/kernel.hpp"

#include "base/tuning.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

// bli_dgemm spends from 0.25 to 2 microseconds before it reaches a kernel, so blocks go around it.
std::unique_ptr<Kernel> make_blis(const Shape& shape, Isa isa) {
#ifdef PEANO_BLIS_DIRECT
    const auto [least, most] = std::minmax({shape.m, shape.n, shape.k});
    const bool direct = isa == Isa::avx512 || (isa == Isa::avx2 && least <= tuning::blis_sup_up_to);
    if (direct && most <= tuning::blis_direct_up_to) {
        const bool pack = isa == Isa::avx512 && least >= tuning::blis_packed_from;
        return pack ? make_blis_packed(shape) : make_blis_sup(shape);
    }
#endif
    return make_blis_gemm(shape, isa);
}

} // namespace

Isa native_isa() {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) {
        return Isa::baseline;
    }
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return avx512 ? Isa::avx512 : Isa::avx2;
#else
    return Isa::baseline;
#endif
}

void Kernel::reduce(const Batch& batch) const {
    for (size_t col = 0; batch.overwrite && col < shape_.n; ++col) {
        std::fill_n(batch.c + col * shape_.ldc, shape_.m, 0.0);
    }
    std::array<Product, tuning::address_batch> products;
    for (size_t first = 0; first < batch.count; first += products.size()) {
        const size_t size = std::min(products.size(), batch.count - first);
        for (size_t p = 0; p < size; ++p) {
            products[p] = {batch.a[first + p], batch.b[first + p], batch.c};
        }
        multiply(std::span(products).first(size));
    }
}

std::unique_ptr<Kernel> make_kernel(KernelBackend backend, const Shape& shape, Isa isa) {
    require_backend(backend);
    if (backend == KernelBackend::reference) {
        return make_reference(shape);
    }
#ifdef PEANO_XSMM
    // Generated code has no cache blocking, so even the xsmm backend leaves large shapes to BLIS.
    const size_t limit =
        backend == KernelBackend::xsmm ? tuning::xsmm_up_to : tuning::xsmm_faster_up_to;
    if (backend != KernelBackend::blis && std::max({shape.lda, shape.n, shape.k}) <= limit) {
        if (auto kernel = make_xsmm(shape)) {
            return isa == Isa::avx2 && gains_by_overlap(shape) ? make_overlapped(shape, make_xsmm)
                                                               : std::move(kernel);
        }
        if (backend == KernelBackend::xsmm) {
            throw Error("LIBXSMM cannot generate code on this system; use the blis or auto kernel");
        }
    }
#endif
    return make_blis(shape, isa);
}

void require_backend(KernelBackend backend) {
    if (backend == KernelBackend::xsmm && !xsmm_version()) {
        throw InputError("this build has no xsmm kernel; install LIBXSMM (Debian: libxsmm-dev) and "
                         "configure with -Dxsmm=enabled");
    }
}

#ifndef PEANO_XSMM
std::optional<std::string> xsmm_version() {
    return std::nullopt;
}
#endif

} // namespace peano::kernel
