// The reader of each format, and the writers.
#pragma once

#include "core/io/bytes.hpp"
#include "core/io/line_reader.hpp"
#include "sparse/formats/collector.hpp"
#include "sparse/formats/row_source.hpp"

namespace peano::formats {

using matrix::Index;

/// A symmetric matrix comes with both triangles.
void read_market(io::LineReader& lines, Collector& entries);
void read_dftb_square(io::LineReader& lines, Collector& entries);
void read_dftb_sparse(io::LineReader& lines, Collector& entries);
void read_table(io::LineReader& lines, Collector& entries);
void read_cp2k_text(io::LineReader& lines, Collector& entries);

void read_cp2k_binary(const io::Bytes& bytes, Collector& entries);
void read_elsi(const io::Bytes& bytes, Collector& entries);
void read_npy(const io::Bytes& bytes, Collector& entries);
void read_npz(const io::Bytes& bytes, Collector& entries);

/// Whether a file that starts so is of that format.
bool is_market_banner(std::string_view line);
bool is_cp2k_binary(std::string_view start);
bool is_elsi(std::string_view start);

/// Throws an InputError for a file of SIESTA or ABACUS, which are not read.
void refuse_foreign(const io::InputFile& file);

/// Throws an InputError if a dense file of this shape would be past its limit.
void check_npy_size(const std::filesystem::path& path, size_t rows, size_t cols);

/// The elements must be finite.
void write_market(const std::filesystem::path& path, const RowSource& matrix);
void write_npy(const std::filesystem::path& path, const RowSource& matrix);
void write_npz(const std::filesystem::path& path, const RowSource& matrix);

} // namespace peano::formats
