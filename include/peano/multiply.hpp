#pragma once

#include "peano/matrix.hpp"
#include "peano/progress.hpp"

#include <limits>

namespace peano {

/// Of the block products. The other two are there to show what the Peano order is worth. A product
/// that a tolerance lets skip many of its terms goes row by row, whatever the order.
enum class Order { peano, rows, random };

/// Fixed thresholds on the Frobenius norms of blocks, as DBCSR has them.
struct BlockFilter {
    /// A product may be skipped if |alpha| times its two norms is below this, divided by the most
    /// blocks in a row of op(A). So all that is skipped for one block of C stays below this.
    double skip = 0;
    double drop = 0; ///< A block of C whose norm is not above this is dropped, unless this is 0.
    bool keeps_pattern = false; ///< Only blocks that the old C has are made, whatever beta is.
};

struct MultiplyOptions {
    double alpha = 1;
    /// If 0, the old C is ignored, and may have any shape.
    double beta = 0;
    bool transpose_a = false;
    bool transpose_b = false;
    /// Products are skipped and blocks dropped only so far that the Frobenius norm of C's error,
    /// rounding aside, is at most this. 0 skips nothing.
    double tolerance = 0;
    /// Within the tolerance, no single product or block with a larger norm is left out.
    double largest_omission = std::numeric_limits<double>::infinity();
    /// A promise that the result is symmetric. If it is real, only its upper triangle is computed.
    bool symmetric = false;
    Order order = Order::peano;
    /// The conjugate transpose, in place of the transpose.
    bool adjoint_a = false;
    bool adjoint_b = false;
    /// A promise that the result is Hermitian. Only its upper triangle is computed.
    bool hermitian = false;
    /// At the end, and every few seconds before.
    ProgressCallback progress = nullptr;
    /// In place of a tolerance. The error bound is then infinite.
    std::optional<BlockFilter> filter = std::nullopt;
};

struct MultiplyReport {
    /// Block products done. With a tolerance or a filter, tiny blocks may have been joined first.
    std::size_t products = 0;
    std::size_t products_skipped = 0;
    std::size_t flops = 0;  ///< 2mnk for each real product done, and 8mnk for a complex one.
    double error_bound = 0; ///< On the Frobenius norm of C's error. At most the tolerance.
};

/// C = alpha op(A) op(B) + beta C. The inner dimensions must have the same block sizes. C may be A
/// or B. If an exception is thrown, C is as it was.
///
/// The bits of the result do not depend on the threads, the placement or the allocator.
PEANO_API MultiplyReport multiply(const Runtime& runtime, const Matrix& a, const Matrix& b,
                                  Matrix& c, const MultiplyOptions& options = {});

} // namespace peano
