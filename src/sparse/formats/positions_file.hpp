#pragma once

#include "peano/options.hpp"

#include <filesystem>

namespace peano::formats {

/// The atoms of a file named .xyz, or else the rows of a matrix of three columns in any format.
std::vector<Geometry::Point> read_points(const std::filesystem::path& path);

} // namespace peano::formats
