// Block products, C += A B, in column-major storage. Work comes in four forms:
//
// - a batch: products of one shape that add to one block of C. A `Kernel` does it.
// - a list of terms: likewise, but the depths may differ and B may be transposed. A `TermSummer`
//   does it.
// - a fan: one block of A times a whole row of blocks of B. A `Fan` does it.
// - a run: some tiny blocks of A, packed end to end, each times the same block of B. A `RunKernel`
//   does it.
//
// A backend is the library that the user chose, and a route is the code that serves one shape.
// Sparse products get all of these from a KernelCache, and do not know the routes.
#pragma once

#include "core/base/choices.hpp"
#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

namespace peano::kernel {

/// The widest vector instructions that a kernel may use.
enum class Isa { baseline, avx2, avx512 };

/// How the name of the route through bli_dgemm starts.
inline constexpr std::string_view gemm_route = "blis gemm";

/// What this processor has.
Isa native_isa();

/// C is m x n and A is m x k. No size is 0. The leading dimensions default to those of lone blocks.
struct Shape {
    size_t m = 0;
    size_t n = 0;
    size_t k = 0;
    size_t lda = m;
    size_t ldb = k;
    size_t ldc = m;
};

struct Product {
    const double* a;
    const double* b;
    double* c;
};

/// C = (`overwrite` ? 0 : C) + the sum of a[p] b[p] for p below `count`, which is not 0.
struct Batch {
    const double* const* a;
    const double* const* b;
    size_t count;
    double* c;
    bool overwrite = false;
};

/// A (m x `depth`) times B (`depth` x n). If `b_transposed`, `b` points to the transpose of B.
struct Term {
    const double* a;
    const double* b;
    std::uint32_t depth;
    bool b_transposed;
};

/// A list of terms is followed by 8 more, whose B is prefetched. They may point anywhere.
inline constexpr size_t terms_ahead = 8;

/// A block of C, with its number of columns.
struct Target {
    double* c;
    size_t n;
};

/// The blocks of B lie end to end. Each product is added to the target that its column names.
using Fan = void(const double* a, const double* b, std::span<const std::uint32_t> columns,
                 const Target* targets);

/// For blocks of up to `side` x `side`, which are padded with zeros to that size.
struct RunKernel {
    /// Block p of `a` times B is added to block `rows[p]` of `c`.
    using Code = void(const double* a, std::span<const std::uint8_t> rows, const double* b,
                      bool b_transposed, double* c);

    size_t side = 0;
    Code* code = nullptr;
};

/// The multiplication for one shape. Safe to call from several threads.
class Kernel : Immovable {
public:
    explicit Kernel(const Shape& shape) : shape_(shape) {}
    virtual ~Kernel() = default;

    /// Does the products one by one, each on its own and in the order given.
    virtual void multiply(std::span<const Product> products) const = 0;

    virtual void reduce(const Batch& batch) const;

    /// Names the code that does the work.
    [[nodiscard]] virtual std::string route() const = 0;

protected:
    Shape shape_;
};

using KernelFactory = std::function<std::unique_ptr<Kernel>(KernelBackend, const Shape&)>;

/// The route follows from the arguments by a fixed rule, so the same bits come out every time.
std::unique_ptr<Kernel> make_kernel(KernelBackend backend, const Shape& shape,
                                    Isa isa = native_isa());

/// The backend that will serve: `automatic` becomes `blis` where no code can be generated. It is an
/// InputError to ask for `xsmm` there.
KernelBackend usable_backend(KernelBackend backend);

/// If this usable backend sends small blocks through bli_dgemm: that, with its cause and its cure.
std::optional<std::string> slow_route(KernelBackend backend, Isa isa = native_isa());

/// Lets BLIS set itself up, unless it has. This throws where BLIS would abort.
void start_blis();

std::string blis_version();

/// Empty if this build has no LIBXSMM.
std::optional<std::string> xsmm_version();

} // namespace peano::kernel
