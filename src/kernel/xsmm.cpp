#include "kernel/routes.hpp"

#include <libxsmm.h>

// On loading, LIBXSMM puts OMP_PROC_BIND=TRUE in the environment, which would pin the threads of
// the program around it. The linker sends that call here.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker sets the name
extern "C" int __wrap_putenv(char* /*setting*/) {
    return 0;
}

namespace peano::kernel {
namespace {

class Xsmm final : public Kernel {
public:
    explicit Xsmm(const Shape& shape) : Kernel(shape) {
        const auto narrow = [](size_t size) { return static_cast<libxsmm_blasint>(size); };
        const libxsmm_blasint m = narrow(shape.m);
        const libxsmm_blasint n = narrow(shape.n);
        const libxsmm_blasint k = narrow(shape.k);
        const std::array ld{narrow(shape.lda), narrow(shape.ldb), narrow(shape.ldc)};
        const int flags = LIBXSMM_GEMM_FLAG_NONE;
        const int prefetch = LIBXSMM_GEMM_PREFETCH_NONE;
        const double one = 1;
        const double zero = 0;
        single_ =
            libxsmm_dmmdispatch(m, n, k, &ld[0], &ld[1], &ld[2], &one, &one, &flags, &prefetch);
        adding_ = libxsmm_dmmdispatch_reducebatch_addr(m, n, k, &ld[0], &ld[1], &ld[2], &one, &one,
                                                       &flags, &prefetch);
        overwriting_ = libxsmm_dmmdispatch_reducebatch_addr(m, n, k, &ld[0], &ld[1], &ld[2], &one,
                                                            &zero, &flags, &prefetch);
    }

    [[nodiscard]] bool generated() const {
        return single_ != nullptr && adding_ != nullptr && overwriting_ != nullptr;
    }

    void multiply(std::span<const Product> products) const override {
        for (const auto [a, b, c] : products) {
            single_(a, b, c);
        }
    }

    // C stays in registers across all the products.
    void reduce(const double* const* a, const double* const* b, size_t count, double* c,
                bool overwrite) const override {
        const unsigned long long products = count;
        (overwrite ? overwriting_ : adding_)(const_cast<const double**>(a),
                                             const_cast<const double**>(b), c, &products);
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("libxsmm ({})", libxsmm_get_target_arch());
    }

private:
    libxsmm_dmmfunction single_;
    libxsmm_dmmfunction_reducebatch_addr adding_;
    libxsmm_dmmfunction_reducebatch_addr overwriting_;
};

} // namespace

std::unique_ptr<Kernel> make_xsmm(const Shape& shape) {
    auto kernel = std::make_unique<Xsmm>(shape);
    return kernel->generated() ? std::move(kernel) : nullptr;
}

std::optional<std::string> xsmm_version() {
    return fmt::format("{}.{}", LIBXSMM_VERSION_MAJOR, LIBXSMM_VERSION_MINOR);
}

} // namespace peano::kernel
