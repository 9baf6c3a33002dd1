#include "kernel/routes.hpp"

#include <libxsmm.h>

#include <atomic>

// On loading, LIBXSMM puts OMP_PROC_BIND=TRUE in the environment, which would pin the threads of
// the program around it. The linker sends that call here.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker sets the name
extern "C" int __wrap_putenv(char* /*setting*/) {
    return 0;
}

namespace peano::kernel {
namespace {

/// `dispatch` is one of LIBXSMM's functions that generate code.
template <class Dispatch>
auto generate(Dispatch dispatch, const Shape& shape, double beta) {
    const auto narrow = [](size_t size) { return static_cast<libxsmm_blasint>(size); };
    const libxsmm_blasint lda = narrow(shape.lda);
    const libxsmm_blasint ldb = narrow(shape.ldb);
    const libxsmm_blasint ldc = narrow(shape.ldc);
    const int flags = LIBXSMM_GEMM_FLAG_NONE;
    const int prefetch = LIBXSMM_GEMM_PREFETCH_NONE;
    const double alpha = 1;
    return dispatch(narrow(shape.m), narrow(shape.n), narrow(shape.k), &lda, &ldb, &ldc, &alpha,
                    &beta, &flags, &prefetch);
}

/// Generating code takes as long as thousands of products, so each variant is made on first use.
template <class Code, class Make>
Code once(std::atomic<Code>& code, Make make) {
    if (code == nullptr && (code = make()) == nullptr) {
        throw Error("LIBXSMM cannot generate any more code; use the blis kernel");
    }
    return code;
}

/// Generated code returns with the upper halves of the vector registers in use. The next SSE
/// instruction would then stall, for longer than a small product takes.
void leave_avx() {
    if (__builtin_cpu_supports("avx")) {
        asm volatile("vzeroupper");
    }
}

class Xsmm final : public Kernel {
public:
    explicit Xsmm(const Shape& shape) : Kernel(shape) {}

    void multiply(std::span<const Product> products) const override {
        const auto code = once(single_, [&] { return generate(libxsmm_dmmdispatch, shape_, 1); });
        for (const auto [a, b, c] : products) {
            code(a, b, c);
            leave_avx();
        }
    }

    // C stays in registers across all the products. The addresses go in as offsets from 0: the
    // code that takes addresses rewrites both lists for each tile of C, which costs up to a sixth.
    void reduce(const Batch& batch) const override {
        const auto code = once(batch.overwrite ? overwriting_ : adding_, [&] {
            return generate(libxsmm_dmmdispatch_reducebatch_offs, shape_, batch.overwrite ? 0 : 1);
        });
        const unsigned long long count = batch.count;
        code(nullptr, nullptr, batch.c, &count,
             reinterpret_cast<const unsigned long long*>(batch.a),
             reinterpret_cast<const unsigned long long*>(batch.b));
        leave_avx();
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("libxsmm ({})", libxsmm_get_target_arch());
    }

private:
    mutable std::atomic<libxsmm_dmmfunction> single_ = nullptr;
    mutable std::atomic<libxsmm_dmmfunction_reducebatch_offs> adding_ = nullptr;
    mutable std::atomic<libxsmm_dmmfunction_reducebatch_offs> overwriting_ = nullptr;
};

} // namespace

std::unique_ptr<Kernel> make_xsmm(const Shape& shape) {
    static const bool works =
        generate(libxsmm_dmmdispatch_reducebatch_offs, {8, 8, 8}, 0) != nullptr;
    return works ? std::make_unique<Xsmm>(shape) : nullptr;
}

std::optional<std::string> xsmm_version() {
    return fmt::format("{}.{}", LIBXSMM_VERSION_MAJOR, LIBXSMM_VERSION_MINOR);
}

} // namespace peano::kernel
