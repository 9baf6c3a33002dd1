// Only LIBXSMM's code generator is linked. Its runtime would set variables in the host's
// environment, close its standard input, and keep every kernel until the process ends.
#include "core/base/fork.hpp"
#include "core/base/log.hpp"
#include "core/kernel/machine_code.hpp"
#include "core/kernel/routes.hpp"

#include <libxsmm.h>

namespace peano::kernel {
namespace {

/// False if LIBXSMM has no code for the shape, or the system will not run it.
bool generate(MachineCode& code, const Shape& shape, Isa isa, int flags, double beta) {
    const auto narrow = [](size_t size) { return static_cast<libxsmm_blasint>(size); };
    const auto [m, n, k, lda, ldb, ldc] = shape;
    libxsmm_descriptor_blob blob{};
    const libxsmm_gemm_descriptor* const descriptor = libxsmm_dgemm_descriptor_init(
        &blob, narrow(m), narrow(n), narrow(k), narrow(lda), narrow(ldb), narrow(ldc), 1, beta,
        flags, LIBXSMM_GEMM_PREFETCH_NONE);
    constexpr size_t longest_code = 128 * kib;
    const auto buffer = std::make_unique_for_overwrite<std::byte[]>(longest_code);
    libxsmm_generated_code output{};
    output.generated_code = buffer.get();
    output.buffer_size = longest_code;
    output.code_type = 2; // machine code
    // As in LIBXSMM's own dispatcher, the smallest shapes do better with narrow vectors.
    const bool wide = isa == Isa::avx512 && std::min({m * k, k * n, m * n}) > 16;
    output.arch = wide                   ? LIBXSMM_X86_AVX512_CORE
                  : isa != Isa::baseline ? LIBXSMM_X86_AVX2
                                         : LIBXSMM_X86_SSE3;
    if (descriptor != nullptr) {
        libxsmm_generator_gemm_kernel(&output, descriptor);
    }
    return output.last_error == 0 && output.code_size != 0 &&
           code.load({buffer.get(), output.code_size});
}

/// Generated code returns with the upper halves of the vector registers in use. The next SSE
/// instruction would then stall, for longer than a small product takes.
void leave_avx(Isa isa) {
    if (isa != Isa::baseline) {
        asm volatile("vzeroupper");
    }
}

class Xsmm final : public Kernel {
public:
    Xsmm(const Shape& shape, Isa isa) : Kernel(shape), isa_(isa) {}

    void multiply(std::span<const Product> products) const override {
        const auto code = variant<libxsmm_dmmfunction>(single_, LIBXSMM_GEMM_FLAG_NONE, 1);
        if (code == nullptr) {
            stand_in_->multiply(products);
            return;
        }
        for (const auto [a, b, c] : products) {
            code(a, b, c);
            leave_avx(isa_);
        }
    }

    // C stays in registers across all the products. The addresses go in as offsets from 0: the
    // code that takes addresses rewrites both lists for each tile of C, which costs up to a sixth.
    void reduce(const Batch& batch) const override {
        const auto code = variant<libxsmm_dmmfunction_reducebatch_offs>(
            batch.overwrite ? overwriting_ : adding_, LIBXSMM_GEMM_FLAG_BATCH_REDUCE_OFFSET,
            batch.overwrite ? 0 : 1);
        if (code == nullptr) {
            stand_in_->reduce(batch);
            return;
        }
        const unsigned long long count = batch.count;
        code(nullptr, nullptr, batch.c, &count,
             reinterpret_cast<const unsigned long long*>(batch.a),
             reinterpret_cast<const unsigned long long*>(batch.b));
        leave_avx(isa_);
    }

    [[nodiscard]] std::string route() const override {
        return fmt::format("libxsmm ({})",
                           std::array{"sse3", "hsw", "skx"}[static_cast<size_t>(isa_)]);
    }

private:
    /// Generating code takes as long as thousands of products, so each variant is made on first
    /// use. Null if the host has forbidden new code since this kernel was made.
    template <class Function>
    Function variant(MachineCode& code, int flags, double beta) const {
        if (code.entry() == nullptr) {
            const std::scoped_lock lock(mutex_of(Guarded::kernels));
            if (code.entry() == nullptr && !stand_in_ &&
                !generate(code, shape_, isa_, flags, beta)) {
                warn_of_forbidden_code();
                stand_in_ = make_blis(shape_, isa_);
            }
        }
        return reinterpret_cast<Function>(code.entry());
    }

    Isa isa_;
    mutable MachineCode single_, adding_, overwriting_;
    mutable std::unique_ptr<Kernel> stand_in_;
};

} // namespace

std::unique_ptr<Kernel> make_xsmm(const Shape& shape, Isa isa) {
    return std::make_unique<Xsmm>(shape, isa);
}

bool can_generate_code() {
    MachineCode trial;
    return generate(trial, {2, 2, 2}, native_isa(), LIBXSMM_GEMM_FLAG_NONE, 1);
}

void warn_of_forbidden_code() {
    static std::atomic<bool> said = false;
    if (!said.exchange(true)) {
        logger().warn("this process may not generate code, so BLIS stands in for LIBXSMM, at about "
                      "half its speed on small blocks");
    }
}

std::optional<std::string> xsmm_version() {
    return fmt::format("{}.{}", LIBXSMM_VERSION_MAJOR, LIBXSMM_VERSION_MINOR);
}

} // namespace peano::kernel
