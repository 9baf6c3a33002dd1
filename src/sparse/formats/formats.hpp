// The reader of each format, and the writers.
#pragma once

#include "core/io/bytes.hpp"
#include "core/io/text_file.hpp"
#include "sparse/formats/collector.hpp"
#include "sparse/formats/row_source.hpp"

namespace peano::formats {

using matrix::Index;

/// For the refusal of a file that may be of another format.
inline constexpr std::string_view known_formats =
    "The formats that are read are Matrix Market, NumPy's .npy, SciPy's .npz, those of CP2K, ELSI "
    "and DFTB+, and tables of numbers; text is UTF-8, or UTF-16 with a byte-order mark. For "
    "SIESTA, "
    "ABACUS or Wannier90, convert the file with sisl and scipy.sparse.save_npz";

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

/// Throws an InputError if a dense file of this shape would be past its limit.
void check_npy_size(const std::filesystem::path& path, size_t rows, size_t cols);

/// The elements must be finite.
void write_market(const std::filesystem::path& path, const RowSource& matrix);
void write_npy(const std::filesystem::path& path, const RowSource& matrix);
void write_npz(const std::filesystem::path& path, const RowSource& matrix);

} // namespace peano::formats
