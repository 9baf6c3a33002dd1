// The reader of each format, and the writers.
#pragma once

#include "io/bytes.hpp"
#include "io/line_reader.hpp"
#include "matrix/entries.hpp"
#include "matrix/sparse_matrix.hpp"

namespace peano::formats {

using matrix::Entries;
using matrix::Index;

/// A symmetric matrix comes with both triangles.
Entries read_market(io::LineReader& lines);
Entries read_dftb_square(io::LineReader& lines);
Entries read_dftb_sparse(io::LineReader& lines);
Entries read_table(io::LineReader& lines);

/// A spreadsheet's error at the start of a line would pass for a comment, and its row be lost.
void refuse_error_cell(const io::LineReader& lines, std::string_view line);
Entries read_cp2k_text(io::LineReader& lines);

Entries read_cp2k_binary(const io::Bytes& bytes);
Entries read_elsi(const io::Bytes& bytes);
Entries read_npy(const io::Bytes& bytes);
Entries read_npz(const io::Bytes& bytes);

/// Whether a file that starts so is of that format.
bool is_market_banner(std::string_view line);
bool is_cp2k_binary(std::string_view start);
bool is_elsi(std::string_view start);

/// The elements must be finite.
void write_market(const std::filesystem::path& path, const matrix::SparseMatrix& matrix);
void write_npy(const std::filesystem::path& path, const matrix::SparseMatrix& matrix);
void write_npz(const std::filesystem::path& path, const matrix::SparseMatrix& matrix);

} // namespace peano::formats
