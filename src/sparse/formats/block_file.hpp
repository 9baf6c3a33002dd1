#pragma once

#include "sparse/matrix/partition.hpp"

#include <filesystem>

namespace peano::formats {

inline constexpr size_t most_block_file_bytes = 64 * mib;

/// Block sizes, separated by white space or commas. '#' and '%' start comments.
matrix::Partition read_block_sizes(const std::filesystem::path& path);

} // namespace peano::formats
