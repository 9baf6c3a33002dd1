#pragma once

#include "core/kernel/kernel.hpp"
#include "core/memory/allocator.hpp"
#include "core/runtime/placement.hpp"

namespace peano::experiment {

enum class Locality { perfect, peano, temporal, none, dense, rows, tiled, morton };

constexpr auto names_of(Locality /*unused*/) {
    return name_list("perfect", "peano", "temporal", "none", "dense", "rows", "tiled", "morton");
}

/// The orders that the paper did not try.
inline constexpr std::array rival_orders{Locality::rows, Locality::tiled, Locality::morton};

/// The conditions under which localities and block sizes are compared.
struct Variant {
    size_t requested_size = 0; ///< N before it is rounded to a multiple of the block size.
    Placement placement = Placement::pinned;
    size_t threads = 1;
    AllocatorKind allocator = AllocatorKind::system;
    KernelBackend kernel = KernelBackend::blis;

    bool operator==(const Variant&) const = default;
};

/// One multiplication to be timed.
struct Case {
    Locality locality = Locality::peano;
    size_t block_size = 0; ///< 0 for dense.
    size_t matrix_size = 0;
    Variant variant;
    size_t tile_blocks = 0; ///< Along a side of a tile; 0 unless tiled.

    bool operator==(const Case&) const = default;

    [[nodiscard]] bool dense() const { return locality == Locality::dense; }

    /// Blocks along a side. A dense matrix is one block.
    [[nodiscard]] size_t blocks() const { return dense() ? 1 : matrix_size / block_size; }

    /// Block products. A dense product is counted in its N terms, each a column times a row.
    [[nodiscard]] size_t products() const {
        return dense() ? matrix_size : blocks() * blocks() * blocks();
    }

    /// The paper's count, 2 N^3 + 4 N^2.
    [[nodiscard]] double flops() const {
        const double n = to_double(matrix_size);
        return 2 * n * n * n + 4 * n * n;
    }

    [[nodiscard]] size_t three_matrices_bytes() const {
        return 3 * matrix_size * matrix_size * sizeof(double);
    }
};

/// "pinned", or "spread on 4 threads".
inline std::string describe_team(const Variant& variant) {
    return variant.placement == Placement::spread
               ? "spread on " + count_of(variant.threads, "thread")
               : std::string(name(variant.placement));
}

/// "peano, b = 8, N = 3000, pinned, system, blis".
inline std::string describe(const Case& what) {
    return fmt::format("{}{}, N = {}, {}, {}, {}", name(what.locality),
                       what.dense() ? "" : fmt::format(", b = {}", what.block_size),
                       what.matrix_size, describe_team(what.variant), name(what.variant.allocator),
                       name(what.variant.kernel));
}

} // namespace peano::experiment
