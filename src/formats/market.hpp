// Matrix Market files.
#pragma once

#include "matrix/entries.hpp"
#include "matrix/sparse_matrix.hpp"

#include <filesystem>

namespace peano::formats {

/// Rows and columns take memory even if they are empty. So beyond this many, a file must back them
/// with entries: one for every `lines_per_entry`.
inline constexpr size_t free_lines = 5'000'000;
inline constexpr size_t lines_per_entry = 4;

/// All entries but zeros, with both triangles of a symmetric matrix.
matrix::Entries read_market(const std::filesystem::path& path);

void write_market(const std::filesystem::path& path, const matrix::SparseMatrix& matrix);

} // namespace peano::formats
