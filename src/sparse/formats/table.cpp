// A plain table: a line for each row, perhaps below titles, and perhaps with a label for each row.
// A title must not be taken for a row, nor a row with a bad cell for a title.
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "sparse/formats/reading.hpp"

#include <cmath>

namespace peano::formats {
namespace {

constexpr size_t npos = std::string_view::npos;

struct Line {
    size_t number = 0;
    char separator = ' '; ///< A space stands for any white space.
    std::vector<std::string> cells;
};

/// Of what stands in quotes or brackets at the start of the text, with them, or else 0.
size_t enclosed_length(std::string_view text) {
    return text[0] == '"' ? text.find('"', 1) + 1 : text[0] == '(' ? text.find(')') + 1 : 0;
}

/// A comma beside a semicolon, or within a cell between tabs, is a decimal comma.
char separator_of(std::string_view text) {
    std::string bare;
    for (; !text.empty(); text.remove_prefix(std::max<size_t>(1, enclosed_length(text)))) {
        bare += text[0];
    }
    const auto has = [&](std::string_view part) { return trim(bare).find(part) != npos; };
    const bool tabbed = has("\t") && !has(",\t") && !has("\t,") && !has(", ");
    return has(";") ? ';' : has("|") ? '|' : has(",") && !tabbed ? ',' : ' ';
}

/// Without their quotes, and without the empty ones at the end of the line.
void split_cells(std::string_view text, char separator, std::vector<std::string>& cells) {
    cells.clear();
    while (!(text = io::Fields(text).rest()).empty()) {
        size_t end = enclosed_length(text);
        end = separator != ' ' ? std::min(text.find(separator, end), text.size())
              : end != 0       ? end
                               : io::Fields(text).word().size();
        const std::string_view cell = trim(text.substr(0, end));
        const bool quoted = cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"');
        cells.emplace_back(quoted ? trim(cell.substr(1, cell.size() - 2)) : cell);
        text.remove_prefix(separator != ' ' && end < text.size() ? end + 1 : end);
    }
    while (!cells.empty() && cells.back().empty()) {
        cells.pop_back();
    }
}

bool is_number(std::string_view cell) {
    return io::parse_complex(cell).has_value();
}

/// Whether the cell is neither a number nor in place of one, as "NaN", "#N/A" and "1.2.3" are.
bool is_name(std::string_view cell) {
    std::string text = lower_case(with_plain_minus(cell));
    text.erase(0, text.find_first_not_of("+-(['$*?"));
    // The name of an orbital, such as "2px", starts with a digit too.
    const bool has_letter = text.find_first_of("abcdfghijklmnopqrstuvwxyz") != npos;
    return !text.empty() && text[0] != '#' && !is_number(cell) &&
           !contains(split("nan inf infinity na n/a <na> null none true false", ' '), text) &&
           (text.find_first_of(".0123456789") != 0 ||
            (has_letter && text.find_first_of(".,") == npos));
}

/// As pandas names the columns.
bool counts_from_0(std::span<const std::string> cells) {
    size_t next = 0;
    const auto is_next = [&](const std::string& cell) { return cell == std::to_string(next++); };
    return cells.size() > 1 && std::ranges::all_of(cells, is_next);
}

/// Whether `header` and the `row` below it start a table whose rows have labels, as pandas and R
/// write it. Such a header has an empty corner, or names the columns as the rows are named.
bool has_labels(std::span<const std::string> header, std::span<const std::string> row) {
    if (row.size() < 2 || (header.size() != row.size() && header.size() + 1 != row.size())) {
        return false;
    }
    const auto columns = header.last(row.size() - 1);
    if (counts_from_0(columns)) {
        return (header.size() < row.size() || header[0].empty()) &&
               (row[0] == "0" || is_name(row[0]));
    }
    return std::ranges::all_of(columns, is_name) && (header[0].empty() || row[0] == columns[0]);
}

/// Most matrices are square. So a table that is square without the line above it speaks for a
/// title, and one that would be square with it speaks for a row.
bool may_be_row(std::span<const std::string> cells, size_t rows, size_t cols) {
    const auto names = static_cast<size_t>(std::ranges::count_if(cells, is_name));
    if (cells.size() == cols) {
        return rows == cols ? names < std::min<size_t>(2, cols) : names < cols;
    }
    // Numbers that have run together make too few cells.
    return (names == 0 && std::ranges::any_of(cells, is_number)) ||
           (2 * names <= cells.size() && rows + 1 == cols);
}

class TableReader {
public:
    TableReader(io::LineReader& lines, Collector& entries) : lines_(lines), entries_(entries) {}

    void read() && {
        find_first_row();
        separator_ = first_.separator;
        add_row(first_);
        while (next_line(line_)) {
            add_row(line_);
        }
        for (const Line& title : titles_) {
            if (may_be_row(title.cells, entries_.rows, entries_.cols)) {
                refuse_cell(title, 0);
            }
            logger().info("{}:{}: the line is skipped as a title", lines_.file().name(),
                          title.number);
        }
        if (comma_line_ != 0 && (point_line_ != 0 || !comma_is_decimal_)) {
            refuse(comma_line_, "a comma here may be decimal, or a comma or a point may mark "
                                "thousands; write decimal points throughout");
        }
        if (labels_ == 0) {
            refuse_indices(entries_.rows, entries_.cols);
        }
        check_extent(lines_.file().name(), entries_.rows, entries_.cols,
                     entries_.rows * entries_.cols);
    }

private:
    [[noreturn]] void refuse(size_t line, std::string_view cause) const {
        throw InputError(fmt::format("{}:{}: {}", lines_.file().name(), line, cause));
    }

    /// The table is the last format that is tried, so the file may well be of another.
    [[noreturn]] void refuse_as_table(size_t line, const std::string& cause) const {
        const bool named_as_table = contains(std::array{".csv", ".tsv"}, lines_.file().extension());
        refuse(line, named_as_table ? cause : fmt::format("{} {}", cause, known_formats));
    }

    /// For the first cell from column `col` on that is no number.
    [[noreturn]] void refuse_cell(const Line& line, size_t col) const {
        while (io::parse_complex(line.cells[col])) {
            ++col;
        }
        refuse_as_table(
            line.number,
            fmt::format("the value {} {} (column {}); if the line is no row, start it with #.",
                        in_quotes(line.cells[col]), io::Fields::number_fault(line.cells[col]),
                        col + 1));
    }

    /// The next that has cells.
    bool next_line(Line& line) {
        line.cells.clear();
        for (std::optional<std::string_view> whole;
             line.cells.empty() && (whole = lines_.next());) {
            const std::string_view text = io::without_comment(*whole);
            if (separator_ == 0 && is_market_banner(*whole)) {
                lines_.refuse("the banner of a Matrix Market file must come before all other text");
            }
            // Excel's "sep=;" may be in quotes.
            if (const size_t at = separator_ == 0 ? lower_case(text).find("sep=") : npos;
                at < 2 && text.size() > at + 4) {
                separator_ = text[at + 4] == '\t' ? ' ' : text[at + 4];
            } else if (text.find_first_not_of(",; \t") != npos) {
                line.number = lines_.line();
                line.separator = separator_ != 0 ? separator_ : separator_of(text);
                split_cells(text, line.separator, line.cells);
            }
            // Between tabs, the empty corner of a header would go unseen.
            if (!line.cells.empty() && text[0] == '\t' &&
                std::ranges::all_of(line.cells, is_name) &&
                std::ranges::count(text, '\t') == std::ssize(line.cells)) {
                line.cells.emplace(line.cells.begin());
            }
        }
        return !line.cells.empty();
    }

    void find_first_row() {
        constexpr size_t most_titles = 100; // With more, it is some other kind of file.
        for (; titles_.size() <= most_titles && next_line(first_); titles_.push_back(first_)) {
            if (!titles_.empty() && has_labels(titles_.back().cells, first_.cells)) {
                labels_ = 1;
                titles_.pop_back();
                return;
            }
            // The line "0 1 2" is a header if the next has one cell more.
            if (counts_from_0(first_.cells) && next_line(line_)) {
                labels_ = has_labels(first_.cells, line_.cells) ? 1 : 0;
                labels_ == 1 ? std::swap(first_, line_) : lines_.put_back();
                return;
            }
            if (std::ranges::all_of(first_.cells, is_number)) {
                return;
            }
        }
        for (const Line& title : titles_) {
            if (2 * std::ranges::count_if(title.cells, is_name) < std::ssize(title.cells)) {
                refuse_cell(title, 0);
            }
        }
        refuse(1, fmt::format("there are no rows of numbers. {}", known_formats));
    }

    void add_row(const Line& line) {
        for (Index col = 0; labels_ + col < line.cells.size(); ++col) {
            const std::string& cell = line.cells[labels_ + col];
            const std::optional<Complex> value = io::parse_complex(cell);
            if (!value) {
                refuse_cell(line, labels_);
            }
            note_decimal_sign(cell, line.number);
            if (col < 2) {
                const bool whole = *value == std::floor(value->real());
                least_index_ = whole ? std::min(least_index_, value->real()) : -1;
            }
            if (*value != 0.0) {
                entries_.add(static_cast<Index>(entries_.rows), col, *value);
            }
        }
        if (line.cells.size() != first_.cells.size()) {
            refuse_as_table(line.number,
                            fmt::format("this row of the table has {}, and line {} has {}; is a "
                                        "cell empty, or the file cut short?",
                                        count_of(line.cells.size() - labels_, "number"),
                                        first_.number, entries_.cols));
        }
        rows_are_numbered_ = rows_are_numbered_ && line.cells[0] == std::to_string(entries_.rows);
        entries_.set_size(entries_.rows + 1, line.cells.size() - labels_);
    }

    /// Except between semicolons, "1,234" alone does not show that its comma is decimal.
    void note_decimal_sign(std::string_view cell, size_t line) {
        if (cell.find('.') != npos) {
            point_line_ = line;
        } else if (const size_t comma = cell.find(','); comma != npos) {
            comma_line_ = line;
            comma_is_decimal_ |= separator_ == ';' || comma + 4 != cell.size() || cell[0] == '0';
        }
    }

    /// Unless it is told not to, pandas numbers the columns and the rows from 0, and one of the two
    /// alone looks like part of the matrix. Row, column and value on each line make a table too.
    void refuse_indices(size_t rows, size_t cols) const {
        if (entries_.holds_points) {
            return;
        }
        if (rows > 1 && ((counts_from_0(first_.cells) && rows != cols) ||
                         (rows_are_numbered_ && cols == rows + 1))) {
            refuse(first_.number,
                   "the first row or column counts from 0, as pandas's labels do; save with "
                   "header=False and index=False, or write 0.0 if it is an element");
        }
        if (cols != 3 || least_index_ < (rows == 3 ? 1 : 0)) {
            return;
        }
        if (!contains(std::array{".txt", ".csv", ".tsv"}, lines_.file().extension())) {
            refuse(first_.number, "three columns, two of whole numbers, can be read in three ways. "
                                  "Name the file .csr for row, column and value, or .txt for a "
                                  "table, or give it a Matrix Market banner");
        }
        logger().warn("{} is read as a table by its extension; if its lines are row, column and "
                      "value, name it .csr",
                      lines_.file().name());
    }

    io::LineReader& lines_;
    Collector& entries_;
    char separator_ = 0; // until "sep=" or the first row sets it
    std::vector<Line> titles_;
    Line first_, line_;
    size_t labels_ = 0; // 1 if each row starts with a label
    bool rows_are_numbered_ = true;
    double least_index_ = HUGE_VAL; // in the first two columns; below 0 if they are no indices
    size_t point_line_ = 0, comma_line_ = 0; // the last with that decimal sign
    bool comma_is_decimal_ = false;
};

} // namespace

void read_table(io::LineReader& lines, Collector& entries) {
    TableReader(lines, entries).read();
}

} // namespace peano::formats
