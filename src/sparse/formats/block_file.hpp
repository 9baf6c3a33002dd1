#pragma once

#include "sparse/matrix/partition.hpp"

#include <filesystem>

namespace peano::formats {

/// Block sizes, separated by white space or commas. '#' and '%' start comments.
matrix::Partition read_block_sizes(const std::filesystem::path& path);

} // namespace peano::formats
