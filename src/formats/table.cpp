// A plain table: a line for each row, with white space, commas or semicolons between the numbers.
#include "base/lists.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "formats/reading.hpp"

#include <cmath>

namespace peano::formats {
namespace {

/// Each cell must hold one number, so that a decimal comma cannot pass for a separator.
void read_cells(const io::LineReader& lines, std::string_view line, std::vector<double>& row) {
    const char separator = line.find(';') != std::string_view::npos ? ';' : ',';
    if (line.ends_with(separator)) {
        line.remove_suffix(1);
    }
    for (std::string_view cell : split(line, separator)) {
        cell = trim(cell);
        const bool quoted = cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"');
        io::Fields fields(quoted ? cell.substr(1, cell.size() - 2) : cell);
        row.push_back(take_value(lines, fields));
        finish_line(lines, fields, "a number; write decimal points, and one kind of separator");
    }
}

void read_row(const io::LineReader& lines, io::Fields fields, std::vector<double>& row) {
    row.clear();
    const std::string_view line = trim(fields.rest().substr(0, fields.rest().find_first_of("#%")));
    if (line.find_first_of(",;\"") != std::string_view::npos) {
        read_cells(lines, line, row);
        return;
    }
    while (!fields.finished()) {
        row.push_back(take_value(lines, fields));
    }
}

/// Passes over comments, and the empty rows of a spreadsheet.
std::optional<io::Fields> next_row(io::LineReader& lines) {
    while (const auto line = lines.next()) {
        refuse_error_cell(lines, *line);
        if (const io::Fields fields(*line);
            !fields.finished() && line->find_first_not_of(",; \t\r") != std::string_view::npos) {
            return fields;
        }
    }
    return std::nullopt;
}

/// Row, column and value on each line make a table too.
void settle_ambiguity(const io::InputFile& file, size_t rows) {
    if (!contains(std::array{".txt", ".csv", ".tsv"}, file.extension())) {
        throw InputError(fmt::format(
            "{}: three columns, the first two of whole numbers, can be read in three ways. Name "
            "the file .csr for CP2K's row, column and value, or .txt for a table of {} x 3, or "
            "give it "
            "a banner such as '%%MatrixMarket matrix coordinate real general'",
            file.name(), rows));
    }
    logger().warn("{} is read as a table of {} x 3, by its extension; if its lines are row, column "
                  "and value, name it .csr",
                  file.name(), rows);
}

} // namespace

void refuse_error_cell(const io::LineReader& lines, std::string_view line) {
    for (const std::string_view error :
         {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}) {
        if (trim(line).starts_with(error)) {
            lines.refuse(fmt::format("the value '{}' is not a number", error));
        }
    }
}

void read_table(io::LineReader& lines, Collector& entries) {
    if (const io::Fields first = take_line(lines, "its first row");
        first.rest().find_first_of("0123456789+-.\"") != 0) {
        lines.refuse(fmt::format("this is not a Matrix Market file, nor one of NumPy, SciPy, CP2K, "
                                 "ELSI or DFTB+, nor a table of numbers: it starts with {}",
                                 in_quotes(trim(first.rest()))));
    }
    lines.put_back();
    std::vector<double> row;
    double least_index = HUGE_VAL; // in the first two columns; below 0 if they are no indices
    for (; const std::optional<io::Fields> fields = next_row(lines); ++entries.rows) {
        read_row(lines, *fields, row);
        if (entries.rows != 0 && row.size() != entries.cols) {
            lines.refuse(
                fmt::format("this row of the table has {}, and the first has {}; is it cut "
                            "short, or a Matrix Market file without its banner?",
                            count_of(row.size(), "number"), entries.cols));
        }
        entries.cols = row.size();
        for (Index col = 0; col < row.size(); ++col) {
            if (col < 2) {
                least_index =
                    row[col] == std::floor(row[col]) ? std::min(least_index, row[col]) : -1;
            }
            if (row[col] != 0) {
                entries.add({static_cast<Index>(entries.rows), col, row[col]});
            }
        }
    }
    if (entries.cols == 3 && least_index >= (entries.rows == 3 ? 1 : 0)) {
        settle_ambiguity(lines.file(), entries.rows);
    }
    check_extent(lines.file().name(), entries.rows, entries.cols, entries.rows * entries.cols);
}

} // namespace peano::formats
