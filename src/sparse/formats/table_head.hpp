// What stands above the numbers of a table: a "sep=" line, titles, and the names of the columns.
// Such a line must not be taken for a row, and a row with a bad cell must not be taken for one.
#pragma once

#include "sparse/formats/table_cells.hpp"

#include <span>

namespace peano::formats {

/// A line that is kept for later. Its `place` is "file:line".
struct TableLine {
    std::string place;
    std::vector<std::string> cells;
};

/// What the first cell of each row is.
enum class RowLabels { none, names, from_0, from_1 };

struct TableHead {
    char separator = any_separator;
    std::vector<TableLine> titles;
    RowLabels labels = RowLabels::none;
    TableLine header; ///< Only if the rows have labels.
    TableLine first_row;
};

/// Reads up to and including the first row.
TableHead read_table_head(io::LineReader& lines);

/// Whether the cells are "0", "1", "2" and so on, as pandas names the columns.
bool counts_from_0(std::span<const std::string> cells);

/// Refuses the first label that does not fit `head.labels`. The fault is then with the line that
/// suggested labels.
void check_label(const TableHead& head, std::string_view label, size_t row);

/// Once the shape is known, refuses a title that seems to be a damaged row, and logs the others.
void judge_titles(const TableHead& head, size_t rows, size_t cols);

} // namespace peano::formats
