#pragma once

#include "core/kernel/kernel.hpp"
#include "core/memory/allocator.hpp"
#include "core/runtime/placement.hpp"

#include <filesystem>

namespace peano::experiment {

enum class Locality { perfect, peano, temporal, none, dense, rows, tiled, morton };

constexpr auto names_of(Locality /*unused*/) {
    return name_list("perfect", "peano", "temporal", "none", "dense", "rows", "tiled", "morton");
}

/// The orders that the paper did not try.
inline constexpr std::array rival_orders{Locality::rows, Locality::tiled, Locality::morton};

/// The matrix that a case multiplies: the paper's full one, a cloud, or a user's file.
struct MatrixSource {
    std::string name = "full"; ///< "full", "cloud", or a file's path as the user wrote it.
    std::string path{};        ///< Where that file is; empty for the other two.

    [[nodiscard]] bool is_file() const { return !path.empty(); }
    [[nodiscard]] bool is_cloud() const { return !is_file() && name == "cloud"; }
    [[nodiscard]] bool sparse() const { return is_file() || is_cloud(); }

    /// For headings and legends, which have no room for a file's folder.
    [[nodiscard]] std::string label() const {
        return std::filesystem::path(name).filename().string();
    }

    /// Names the same matrix from any folder.
    [[nodiscard]] const std::string& location() const { return is_file() ? path : name; }

    bool operator==(const MatrixSource& other) const { return location() == other.location(); }
};

/// The conditions under which localities and block sizes are compared.
struct Variant {
    size_t requested_size = 0; ///< N before it is rounded to a multiple of the block size.
    Placement placement = Placement::pinned;
    size_t threads = 1;
    AllocatorKind allocator = AllocatorKind::system;
    KernelBackend kernel = KernelBackend::blis;
    MatrixSource matrix{};
    size_t neighbours = 0; ///< As asked for; 0 unless the matrix is a cloud.
    size_t grain = 0;      ///< The most block products in a task; 0 for auto, and for dense.

    bool operator==(const Variant&) const = default;

    [[nodiscard]] bool same_team(const Variant& other) const {
        return placement == other.placement && threads == other.threads;
    }

    /// That of the dense case beside it, which serves every grain.
    [[nodiscard]] Variant of_dense() const {
        Variant dense = *this;
        dense.grain = 0;
        return dense;
    }
};

/// One multiplication to be timed.
struct Case {
    Locality locality = Locality::peano;
    /// 0 for dense on a full matrix. On a sparse one, dense is rated by the flops of the block
    /// products that exist, and so has a case for each block size.
    size_t block_size = 0;
    size_t matrix_size = 0;
    Variant variant;
    size_t tile_blocks = 0;     ///< Along a side of a tile; 0 unless tiled.
    double fill = 1;            ///< The share of A's blocks that exist.
    size_t sparse_products = 0; ///< The block products that exist, if the matrix is sparse.

    bool operator==(const Case&) const = default;

    [[nodiscard]] bool dense() const { return locality == Locality::dense; }
    [[nodiscard]] bool sparse() const { return variant.matrix.sparse(); }

    /// Blocks along a side. A dense matrix is one block, and a file's last block is padded.
    [[nodiscard]] size_t blocks() const { return dense() ? 1 : divide_up(matrix_size, block_size); }

    /// Block products. A dense product is counted in its N terms, each a column times a row.
    [[nodiscard]] size_t products() const {
        return dense() ? matrix_size : sparse() ? sparse_products : blocks() * blocks() * blocks();
    }

    /// What its rate counts: on a sparse matrix, only the block products that exist.
    [[nodiscard]] double flops() const {
        const double b = to_double(block_size);
        return sparse() ? 2 * b * b * b * to_double(sparse_products) : full_flops();
    }

    /// The paper's count, 2 N^3 + 4 N^2.
    [[nodiscard]] double full_flops() const {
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

/// "N = 3000", "N = 3000, cloud with 24 neighbours" or "N = 2048, water.mtx".
inline std::string describe_matrix(const Variant& variant, size_t size) {
    const std::string neighbours =
        variant.neighbours == 0 ? "" : " with " + count_of(variant.neighbours, "neighbour");
    return variant.matrix.sparse()
               ? fmt::format("N = {}, {}{}", size, variant.matrix.label(), neighbours)
               : fmt::format("N = {}", size);
}

/// "peano, b = 8, N = 3000, pinned, system, blis".
inline std::string describe(const Case& what) {
    return fmt::format("{}{}, {}, {}, {}, {}{}", name(what.locality),
                       what.dense() ? "" : fmt::format(", b = {}", what.block_size),
                       describe_matrix(what.variant, what.matrix_size), describe_team(what.variant),
                       name(what.variant.allocator), name(what.variant.kernel),
                       what.variant.grain == 0 ? ""
                                               : fmt::format(", grain {}", what.variant.grain));
}

} // namespace peano::experiment
