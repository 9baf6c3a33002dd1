#include "core/kernel/kernel.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/routes.hpp"

namespace peano::kernel {
namespace {

/// Three plain loops: the twin that every other route is tested against.
class Reference final : public Kernel {
public:
    explicit Reference(const Shape& shape) : Kernel(shape) {}

    void multiply(std::span<const Product> products) const override {
        const auto [m, n, k, lda, ldb, ldc] = shape_;
        for (const auto [a, b, c] : products) {
            for (size_t j = 0; j < n; ++j) {
                for (size_t p = 0; p < k; ++p) {
                    for (size_t i = 0; i < m; ++i) {
                        c[i + j * ldc] += a[i + p * lda] * b[p + j * ldb];
                    }
                }
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "reference loops"; }
};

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
    if (backend == KernelBackend::reference) {
        return std::make_unique<Reference>(shape);
    }
#ifdef PEANO_XSMM
    // Generated code has no cache blocking, so even the xsmm backend leaves large shapes to BLIS.
    const size_t limit =
        backend == KernelBackend::xsmm ? tuning::xsmm_up_to : tuning::xsmm_faster_up_to;
    if (backend != KernelBackend::blis && std::max({shape.lda, shape.n, shape.k}) <= limit) {
        return make_xsmm(shape, isa);
    }
#endif
    return make_blis(shape, isa);
}

KernelBackend usable_backend(KernelBackend backend) {
    if (backend == KernelBackend::blis || backend == KernelBackend::reference ||
        can_generate_code()) {
        return backend;
    }
    if (backend == KernelBackend::xsmm) {
        throw InputError(
            xsmm_version()
                ? "this process may not generate code, which the xsmm kernel needs; use blis or "
                  "auto"
                : "this build has no xsmm kernel; install LIBXSMM 1.17 (Debian: libxsmm-dev) and "
                  "configure with -Dxsmm=enabled");
    }
#ifdef PEANO_XSMM
    warn_of_forbidden_code();
#endif
    return KernelBackend::blis;
}

std::optional<std::string> slow_route(KernelBackend backend, Isa isa) {
    if (!make_kernel(backend, {4, 4, 4}, isa)->route().starts_with(gemm_route)) {
        return std::nullopt;
    }
#ifdef PEANO_BLIS_DIRECT
    const char* const cause = "This processor lacks AVX2, which BLIS's small kernels need; use the "
                              "xsmm kernel or large blocks";
#else
    const char* const cause = PEANO_BLIS_INDIRECT;
#endif
    return fmt::format("small blocks go through bli_dgemm, whose overhead makes them up to twenty "
                       "times slower. {}",
                       cause);
}

#ifndef PEANO_XSMM
bool can_generate_code() {
    return false;
}

std::optional<std::string> xsmm_version() {
    return std::nullopt;
}
#endif

} // namespace peano::kernel
