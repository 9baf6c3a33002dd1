#include "kernel/kernel.hpp"

#include "base/tuning.hpp"
#include "kernel/routes.hpp"

namespace peano::kernel {
namespace {

// bli_dgemm spends from 0.25 to 2 microseconds before it reaches a kernel, so blocks go around it.
std::unique_ptr<Kernel> make_blis(const Shape& shape, Isa isa) {
#ifdef PEANO_BLIS_DIRECT
    const auto [least, most] = std::minmax({shape.m, shape.n, shape.k});
    if (isa != Isa::baseline && most <= tuning::blis_direct_up_to) {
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

std::unique_ptr<Kernel> make_kernel(Backend backend, const Shape& shape, Isa isa) {
    return backend == Backend::blis ? make_blis(shape, isa) : make_reference(shape);
}

} // namespace peano::kernel
