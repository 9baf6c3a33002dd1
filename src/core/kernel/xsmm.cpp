// Only LIBXSMM's code generator is linked. Its runtime would set variables in the host's
// environment, close its standard input, and keep every kernel until the process ends.
#include "core/base/fork.hpp"
#include "core/base/log.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/routes.hpp"
#include "core/kernel/tiles.hpp"

#include <libxsmm.h>

#include <atomic>
#include <cerrno>
#include <cstring>

#include <sys/mman.h>

namespace peano::kernel {
namespace {

/// Generated code, in pages of its own that are never writable and executable at once.
class MachineCode : Immovable {
public:
    ~MachineCode() {
        if (pages_ != nullptr) {
            munmap(pages_, bytes_);
        }
    }

    /// False, with nothing changed, if the system forbids new code. A lack of memory is
    /// std::bad_alloc instead, because a stand-in for the code would give other bits.
    bool load(std::span<const std::byte> code) {
        void* const pages =
            mmap(nullptr, code.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED) {
            throw std::bad_alloc();
        }
        std::memcpy(pages, code.data(), code.size());
        if (mprotect(pages, code.size(), PROT_READ | PROT_EXEC) != 0) {
            const bool lacks_memory = errno == ENOMEM;
            munmap(pages, code.size());
            return lacks_memory ? throw std::bad_alloc() : false;
        }
        bytes_ = code.size();
        pages_ = pages;
        return true;
    }

    /// Null until it is loaded. Other threads may ask meanwhile.
    [[nodiscard]] void* entry() const { return pages_; }

private:
    std::atomic<void*> pages_ = nullptr;
    size_t bytes_ = 0;
};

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

/// With AVX2, LIBXSMM does 23 rows as 12 + 8 + 2 + 1, and the last two passes over B take almost as
/// long as the first two. Our tiles fill every vector, by letting the last overlap the one before.
bool gains_by_tiles(const Shape& shape) {
    // For one vector of rows, LIBXSMM keeps too few sums going to hide their latency.
    const bool awkward = shape.m == 4 ? shape.n > 4 : shape.m > 4 && shape.m % 4 != 0;
    return awkward && shape.lda == shape.m && shape.ldb == shape.k && shape.ldc == shape.m;
}

class Xsmm final : public Kernel {
public:
    Xsmm(const Shape& shape, Isa isa) : Kernel(shape), isa_(isa) {
        if (isa == Isa::avx2 && gains_by_tiles(shape)) {
            tiles_.emplace(shape.m, shape.n, isa);
        }
    }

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
        if (tiles_ && batch.count * shape_.k >= tuning::tiled_from_depth) {
            reduce_in_tiles(*tiles_, batch);
            return;
        }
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
    void reduce_in_tiles(const Tiles& tiles, const Batch& batch) const {
        std::array<Term, tuning::address_batch + terms_ahead> terms;
        const auto depth = static_cast<std::uint32_t>(shape_.k);
        for (size_t first = 0; first < batch.count; first += tuning::address_batch) {
            const size_t count = std::min(tuning::address_batch, batch.count - first);
            for (size_t p = 0; p < count + terms_ahead; ++p) {
                const size_t from = std::min(first + p, batch.count - 1);
                terms[p] = {batch.a[from], batch.b[from], depth, false};
            }
            tiles.sum(std::span(terms).first(count), batch.c, batch.overwrite && first == 0);
        }
    }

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
    std::optional<Tiles> tiles_;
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
