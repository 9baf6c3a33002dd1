// Matrices in files of any format that is known.
#pragma once

#include "matrix/entries.hpp"
#include "matrix/sparse_matrix.hpp"

#include <filesystem>

namespace peano::formats {

/// All entries but zeros. The content tells the format, and where it cannot, the extension does.
/// The leader reads, and each rank gets the rows that it is the `first_holder` of.
matrix::Entries read_entries(matrix::Ranks& ranks, const std::filesystem::path& path);

/// As ".npy" or ".npz" if the name ends so, and else as Matrix Market. The context is null unless
/// the matrix is spread.
void write_matrix_file(matrix::Context* context, const std::filesystem::path& path,
                       const matrix::SparseMatrix& a);

} // namespace peano::formats
