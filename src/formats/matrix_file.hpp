// Matrices in files of any format that is known.
#pragma once

#include "matrix/entries.hpp"
#include "matrix/sparse_matrix.hpp"

#include <filesystem>

namespace peano::formats {

/// All entries but zeros. The content tells the format, and where it cannot, the extension does.
matrix::Entries read_entries(const std::filesystem::path& path);

/// As ".npy" or ".npz" if the name ends so, and else as Matrix Market.
void write_matrix_file(const std::filesystem::path& path, const matrix::SparseMatrix& matrix);

} // namespace peano::formats
