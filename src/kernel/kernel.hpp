// Block products, C += A B, in column-major storage.
#pragma once

#include "base/immovable.hpp"
#include "base/names.hpp"
#include "base/numbers.hpp"

#include <memory>
#include <span>

namespace peano::kernel {

enum class Backend { blis, reference };

constexpr auto names_of(Backend /*unused*/) {
    return name_list("blis", "reference");
}

/// The widest vector instructions that a kernel may use.
enum class Isa { baseline, avx2, avx512 };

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

/// The multiplication for one shape. Safe to call from several threads.
class Kernel : Immovable {
public:
    virtual ~Kernel() = default;

    /// Does the products one by one, each on its own and in the order given.
    virtual void multiply(std::span<const Product> products) const = 0;

    /// Names the code that does the work.
    [[nodiscard]] virtual std::string route() const = 0;
};

/// The route follows from the arguments by a fixed rule, so the same bits come out every time.
std::unique_ptr<Kernel> make_kernel(Backend backend, const Shape& shape, Isa isa = native_isa());

std::string blis_version();

} // namespace peano::kernel
