// The matrices that a configuration names. Files are read and patterns are counted here, so that a
// bad or oversized one is refused before anything is timed.
#pragma once

#include "core/runtime/limits.hpp"
#include "study/product/sparse_input.hpp"
#include "study/settings/config.hpp"

namespace peano::experiment {

struct PlannedMatrix {
    /// The matrix, cut into blocks of one size.
    struct Blocking {
        size_t block_size = 0;
        size_t size = 0; ///< N: a file's own, or else the nearest multiple of the block size.
        std::shared_ptr<const SparseInput> sparse; ///< Null if the matrix is full.
    };

    MatrixSource source;
    size_t requested_size = 0;
    size_t neighbours = 0;
    std::vector<Blocking> blockings{};
};

/// One for each file, each size of a full matrix, and each size and density of a cloud. What had to
/// be adjusted or left out is added to `warnings`.
std::vector<PlannedMatrix> matrices_of(const LoadedConfig& loaded,
                                       const runtime::Topology& topology,
                                       const runtime::MemoryLimit& limit,
                                       std::vector<std::string>& warnings);

/// Throws an InputError if the run would have more cases than it may, and blames the longest list.
void limit_cases(const LoadedConfig& loaded, size_t cases);

} // namespace peano::experiment
