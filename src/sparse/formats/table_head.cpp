#include "sparse/formats/table_head.hpp"

#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <utility>

namespace peano::formats {
namespace {

/// A file with more lines of text than this before its first numbers is some other kind of file.
constexpr size_t most_titles = 100;

size_t numbers_in(const TableLine& line) {
    return static_cast<size_t>(std::ranges::count_if(
        line.cells, [](const auto& cell) { return number_in(cell).has_value(); }));
}

size_t near_numbers_in(const TableLine& line) {
    return static_cast<size_t>(std::ranges::count_if(line.cells, resembles_number));
}

bool is_name(std::string_view cell) {
    return !cell.empty() && !resembles_number(cell);
}

[[noreturn]] void refuse_as_row(const TableLine& line) {
    const auto bad =
        std::ranges::find_if(line.cells, [](const auto& cell) { return !number_in(cell); });
    if (bad == line.cells.end()) {
        throw InputError(fmt::format("{}: this row of the table is shorter than the next; if it is "
                                     "a header, start it with #",
                                     line.place));
    }
    throw InputError(fmt::format("{}: {}; if the line is a title, start it with #", line.place,
                                 cell_fault(*bad, static_cast<size_t>(bad - line.cells.begin()))));
}

/// For a file in which no row of numbers was found.
[[noreturn]] void refuse_all(const std::vector<TableLine>& lines) {
    for (const TableLine& line : lines) {
        if (2 * near_numbers_in(line) > line.cells.size()) {
            refuse_as_row(line);
        }
    }
    throw InputError(fmt::format("{}: this is not a Matrix Market file, nor one of NumPy, SciPy, "
                                 "CP2K, ELSI or DFTB+, nor a table of numbers: it starts with {}",
                                 lines[0].place, in_quotes(join(lines[0].cells, " "))));
}

/// Excel's "sep=;". It may be in quotes, and padded like a row.
std::optional<char> named_separator(std::string_view line) {
    line = io::Fields(line).rest();
    line.remove_prefix(line.starts_with('"') ? 1 : 0);
    if (lower_case(line.substr(0, 4)) != "sep=" ||
        line.find_first_not_of(",;\" \t", 5) != std::string_view::npos) {
        return std::nullopt;
    }
    return line.size() > 4 && line[4] != '"' ? line[4] : ' ';
}

TableLine kept_line(const io::LineReader& lines, std::string_view text, char separator) {
    Cells cells;
    split_cells(text, separator, cells);
    TableLine line{lines.place(), {cells.begin(), cells.end()}};
    // Between tabs, the empty corner of a header would go unseen.
    if (text.starts_with('\t') && std::ranges::count(text, '\t') == std::ssize(cells) &&
        std::ranges::all_of(cells, is_name)) {
        line.cells.insert(line.cells.begin(), "");
    }
    return line;
}

/// Whether `header` and the `row` below it start a table whose rows have labels, as pandas and R
/// write it. Such a header has an empty corner, or names the columns as the rows are named.
RowLabels labels_under(const TableLine& header, const TableLine& row) {
    const bool has_corner = header.cells.size() == row.cells.size();
    if (row.cells.size() < 2 || (!has_corner && header.cells.size() + 1 != row.cells.size())) {
        return RowLabels::none;
    }
    const auto columns = std::span(header.cells).subspan(has_corner ? 1 : 0);
    const bool empty_corner = has_corner && header.cells[0].empty();
    const std::string& label = row.cells[0];
    if (counts_from_0(columns)) {
        return has_corner && !empty_corner ? RowLabels::none
               : label == "0"              ? RowLabels::from_0
               : is_name(label)            ? RowLabels::names
                                           : RowLabels::none;
    }
    if (!std::ranges::all_of(columns, is_name) || (!empty_corner && label != columns[0])) {
        return RowLabels::none;
    }
    return label == "0"     ? RowLabels::from_0
           : label == "1"   ? RowLabels::from_1
           : is_name(label) ? RowLabels::names
                            : RowLabels::none;
}

/// The line "0 1 2" is a header if the next has one cell more.
void look_for_labels(io::LineReader& lines, TableHead& head) {
    if (const auto text = next_table_line(lines)) {
        TableLine next = kept_line(lines, *text, head.separator);
        head.labels = labels_under(head.first_row, next);
        if (head.labels == RowLabels::none) {
            lines.put_back();
        } else {
            head.header = std::exchange(head.first_row, std::move(next));
        }
    }
}

enum class Verdict { title, doubtful, damaged_row };

/// On a line above a table of this shape. Most matrices are square, so a table that is square
/// without the line speaks for a title, and one that would be square with it speaks for a row.
Verdict verdict_on(const TableLine& line, size_t rows, size_t cols) {
    const size_t cells = line.cells.size();
    const size_t near_numbers = near_numbers_in(line);
    const bool fits = cells == cols;
    if (2 * near_numbers < cells) {
        return !fits || rows == cols ? Verdict::title
               : near_numbers == 0   ? Verdict::doubtful
                                     : Verdict::damaged_row;
    }
    // Such as "Matrix 4 x 4".
    if (rows == cols && std::ranges::count_if(line.cells, is_name) > 1) {
        return Verdict::doubtful;
    }
    // Numbers that have run together make too few cells.
    const bool only_numbers = near_numbers == cells && numbers_in(line) != 0;
    return fits || only_numbers || rows + 1 == cols ? Verdict::damaged_row : Verdict::doubtful;
}

} // namespace

bool counts_from_0(std::span<const std::string> cells) {
    size_t next = 0;
    return cells.size() > 1 && std::ranges::all_of(cells, [&](const std::string& cell) {
               return cell == std::to_string(next++);
           });
}

TableHead read_table_head(io::LineReader& lines) {
    TableHead head;
    while (const auto text = next_table_line(lines)) {
        if (const std::optional<char> separator = named_separator(*text)) {
            head.separator = *separator;
            continue;
        }
        TableLine line = kept_line(lines, *text, head.separator);
        head.labels =
            head.titles.empty() ? RowLabels::none : labels_under(head.titles.back(), line);
        if (head.labels != RowLabels::none) {
            head.header = std::move(head.titles.back());
            head.titles.pop_back();
            head.first_row = std::move(line);
            return head;
        }
        const size_t numbers = numbers_in(line);
        if (numbers != 0 && numbers == line.cells.size()) {
            head.first_row = std::move(line);
            if (counts_from_0(head.first_row.cells)) {
                look_for_labels(lines, head);
            }
            return head;
        }
        if (2 * numbers > line.cells.size() && number_in(line.cells[0])) {
            refuse_as_row(line);
        }
        if (!line.cells.empty()) {
            head.titles.push_back(std::move(line));
        }
        if (head.titles.size() > most_titles || text->find('\0') != std::string_view::npos) {
            break;
        }
    }
    if (head.titles.empty()) {
        lines.refuse("the table has no rows");
    }
    refuse_all(head.titles);
}

void check_label(const TableHead& head, std::string_view label, size_t row) {
    if (head.labels == RowLabels::names) {
        if (number_in(label)) {
            refuse_as_row(head.first_row);
        }
    } else if (label != std::to_string(row + (head.labels == RowLabels::from_1 ? 1 : 0))) {
        throw InputError(fmt::format(
            "{}: the cell in column 1 lacks its value, as in a header above numbered rows, but row "
            "{} starts with {}; save the table without its labels",
            head.header.place, row + 1, in_quotes(label)));
    }
}

void judge_titles(const TableHead& head, size_t rows, size_t cols) {
    for (const TableLine& line : head.titles) {
        const Verdict verdict = verdict_on(line, rows, cols);
        if (verdict == Verdict::damaged_row) {
            refuse_as_row(line);
        }
        logger().log(verdict == Verdict::doubtful ? Severity::warning : Severity::info,
                     "{}: {} is skipped as a title; the table below it is {} x {}", line.place,
                     in_quotes(join(line.cells, " ")), rows, cols);
    }
    if (head.labels != RowLabels::none) {
        logger().info("{}: this line and the first column are skipped as labels",
                      head.header.place);
    }
}

} // namespace peano::formats
