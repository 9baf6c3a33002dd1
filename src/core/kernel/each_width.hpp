#pragma once

#include <cstddef> // which tells the C library

/// Builds a function once for each width of vector. The processor's is chosen at load time.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define PEANO_EACH_WIDTH __attribute__((target_clones("default", "avx2", "avx512f")))
#else
#define PEANO_EACH_WIDTH
#endif

namespace peano::kernel {

template <std::size_t width>
struct VectorOf {
    // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias
    typedef double Type __attribute__((vector_size(width * sizeof(double))));
};

template <>
struct VectorOf<1> {
    using Type = double;
};

/// A vector of `width` doubles, which the compiler keeps in registers.
template <std::size_t width>
using Lanes = typename VectorOf<width>::Type;

} // namespace peano::kernel
