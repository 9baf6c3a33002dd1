// The lines of a table, and what their cells hold.
#pragma once

#include "core/io/line_reader.hpp"

#include <complex>
#include <vector>

namespace peano::formats {

using Cells = std::vector<std::string_view>;

/// In place of a separator: each line is split at its semicolons, commas or white space.
inline constexpr char any_separator = '\0';

/// Without their quotes, a comment, and the empty cells at the end of the line.
void split_cells(std::string_view line, char separator, Cells& cells);

/// The cell's one number. It may be complex, as NumPy and MATLAB write it.
std::optional<std::complex<double>> number_in(std::string_view cell);

/// Whether it is a number or stands where one was meant, as "NaN", "#N/A" and "1.2.3" do.
bool resembles_number(std::string_view cell);

/// Why the cell in this column, counting from 0, is no number.
std::string cell_fault(std::string_view cell, size_t column);

/// Whether the text starts with a spreadsheet's error such as "#DIV/0!", which is no comment.
bool starts_with_error_cell(std::string_view text);

/// The next line that is neither a comment nor an empty row.
std::optional<std::string_view> next_table_line(io::LineReader& lines);

} // namespace peano::formats
