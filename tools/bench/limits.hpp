// The two references of a sparse product: its kernels alone, and a dense product of its size.
#pragma once

#include "harness.hpp"
#include "peano/matrix.hpp"

namespace peano::bench {

/// The seconds that the block products of A B would take if every block were in the nearest cache.
/// Each shape counts with the faster of single calls and batches.
Contender kernels_in_cache(const Matrix& a, const Matrix& b);

/// The seconds of a dense BLIS product of that size, from a corner of at most 1500 on each side.
Contender dense_blis(size_t m, size_t n, size_t k);

} // namespace peano::bench
