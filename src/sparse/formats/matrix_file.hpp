// Matrices in files of any format that is known.
#pragma once

#include "peano/files.hpp"
#include "sparse/matrix/entries.hpp"
#include "sparse/matrix/positions.hpp"

#include <filesystem>

namespace peano::formats {

/// All entries of a sparse format, and the nonzeros of a dense one. The content tells the format,
/// and where it cannot, the extension does. The leader reads, and each rank gets the rows that it
/// is the `first_holder` of.
matrix::Entries read_entries(matrix::Ranks& ranks, const std::filesystem::path& path,
                             FilePart part = {});

/// The same for this process alone, where a table is known to hold points, and so no indices.
matrix::Entries read_point_entries(const std::filesystem::path& path);

/// Throws now if the format that this name asks for cannot hold a matrix of this shape.
void check_output_size(const std::filesystem::path& path, size_t rows, size_t cols);

/// As ".npy" or ".npz" if the name ends so, and else as Matrix Market. The context is null unless
/// the matrix is spread. The sparse formats list the stored `zeros` too.
void write_matrix_file(matrix::Context* context, const std::filesystem::path& path,
                       const matrix::SparseMatrix& a, const matrix::Positions& zeros);

} // namespace peano::formats
