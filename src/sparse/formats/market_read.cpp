#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {
namespace {

enum class Symmetry { general, symmetric, skew, hermitian };

struct MarketHeader {
    bool array = false;
    bool pattern = false;
    bool complex = false;
    Symmetry symmetry = Symmetry::general;
    size_t rows = 0;
    size_t cols = 0;
    size_t entries = 0; ///< That the file should hold.
};

constexpr std::string_view usual_banner = "'%%MatrixMarket matrix coordinate real general'";

/// What follows the first word, which may have any number of percent signs.
std::optional<io::Fields> banner_words(std::string_view line) {
    line = io::Fields(line).rest();
    io::Fields fields(line.substr(std::min(line.find_first_not_of('%'), line.size())));
    const bool is_banner = lower_case(fields.word()) == "matrixmarket";
    return is_banner ? std::optional(fields) : std::nullopt;
}

std::string choice(io::LineReader& lines, io::Fields& fields, std::string_view what,
                   std::initializer_list<std::string_view> known) {
    if (fields.empty()) {
        lines.refuse(
            fmt::format("the banner lacks the {}; it should be like {}", what, usual_banner));
    }
    const std::string_view word = fields.word();
    std::string lower = lower_case(word);
    if (lower == "vector") {
        lines.refuse("'vector' files are not supported; write it as a matrix with one column");
    }
    if (!contains(known, lower)) {
        lines.refuse(fmt::format("unknown {} {} in the banner; {}", what, in_quotes(word),
                                 suggestion(lower, known)));
    }
    return lower;
}

void read_banner(io::LineReader& lines, MarketHeader& header) {
    io::Fields fields = banner_words(lines.next().value_or("")).value_or(io::Fields(""));
    choice(lines, fields, "object", {"matrix"});
    header.array = choice(lines, fields, "format", {"coordinate", "array"}) == "array";
    const std::string field =
        choice(lines, fields, "field",
               {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
    header.pattern = field == "pattern";
    header.complex = field == "complex";
    const std::string symmetry =
        choice(lines, fields, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
    header.symmetry = symmetry == "general"          ? Symmetry::general
                      : symmetry == "skew-symmetric" ? Symmetry::skew
                      : symmetry == "hermitian"      ? Symmetry::hermitian
                                                     : Symmetry::symmetric;
    finish_line(lines, fields, "the banner");
    if (header.array && header.pattern) {
        lines.refuse("an array file cannot be a pattern");
    }
}

MarketHeader read_header(io::LineReader& lines) {
    MarketHeader header;
    read_banner(lines, header);
    io::Fields fields = take_line(lines, "its size line");
    header.rows = take_count(lines, fields, "rows", matrix::longest_dimension);
    header.cols = take_count(lines, fields, "columns", matrix::longest_dimension);
    const size_t n = header.rows;
    if (header.symmetry != Symmetry::general && header.cols != n) {
        lines.refuse(fmt::format(
            "a symmetric, skew-symmetric or Hermitian matrix must be square, not {} x {}", n,
            header.cols));
    }
    header.entries = !header.array ? take_count(lines, fields, "entries", size_t{1} << 56)
                     : header.symmetry == Symmetry::general ? n * header.cols
                     : header.symmetry == Symmetry::skew    ? n * (n + 1) / 2 - n
                                                            : n * (n + 1) / 2;
    finish_line(lines, fields, "the sizes");
    return header;
}

class MarketReader {
public:
    MarketReader(io::LineReader& lines, Collector& entries)
        : lines_(lines), entries_(entries), header_(read_header(lines_)),
          size_line_(lines_.place()) {}

    void read() && {
        check_extent(size_line_, header_.rows, header_.cols, header_.entries);
        // The file's real size bounds what it can hold; a compressed one grows the list as it goes.
        const size_t copies = header_.symmetry == Symmetry::general ? 1 : 2;
        entries_.reserve(copies * std::min(header_.entries, lines_.file().file_bytes() / 16));
        size_t count = 0;
        row_ = first_row(0);
        for (; std::optional<io::Fields> fields = lines_.next_content(); ++count) {
            if (!header_.array) {
                read_entry(*fields);
            } else if (count < header_.entries) {
                read_element(*fields);
            } else {
                lines_.refuse(fmt::format("a {} x {} array like this has {}, and here is one more",
                                          header_.rows, header_.cols,
                                          count_of(header_.entries, "value")));
            }
            finish_line(lines_, *fields, "the entry");
        }
        if (count < header_.entries) {
            lines_.refuse(
                fmt::format("the file ends after {} of its {} entries; it seems to be cut short",
                            count, header_.entries));
        }
        if (count > header_.entries) {
            logger().warn("{}: {} entries are declared, but the file has {}; all were read",
                          size_line_, header_.entries, count);
        }
        entries_.set_size(header_.rows, header_.cols);
    }

private:
    void read_entry(io::Fields& fields) {
        const Index row = take_index(lines_, fields, "row", header_.rows);
        const Index col = take_index(lines_, fields, "column", header_.cols);
        add(row, col, header_.pattern ? 1 : take_number(lines_, fields, header_.complex));
    }

    /// Arrays go down the columns, of the lower triangle only if they have a symmetry.
    void read_element(io::Fields& fields) {
        add(row_, col_, take_number(lines_, fields, header_.complex));
        if (++row_ == header_.rows) {
            row_ = first_row(++col_);
        }
    }

    [[nodiscard]] Index first_row(Index col) const {
        return header_.symmetry == Symmetry::general ? 0
               : header_.symmetry == Symmetry::skew  ? col + 1
                                                     : col;
    }

    void add(Index row, Index col, Complex value) {
        if (value == 0.0 && header_.array) {
            return;
        }
        if (header_.symmetry == Symmetry::skew && row == col && value != 0.0) {
            lines_.refuse("a skew-symmetric matrix has only zeros on its diagonal");
        }
        if (header_.symmetry == Symmetry::general) {
            entries_.add(row, col, value);
            return;
        }
        const Complex image = header_.symmetry == Symmetry::skew        ? -value
                              : header_.symmetry == Symmetry::hermitian ? std::conj(value)
                                                                        : value;
        entries_.add_with_image(row, col, value, image, lines_.line());
    }

    io::LineReader& lines_;
    Collector& entries_;
    MarketHeader header_;
    std::string size_line_;
    Index row_ = 0; // of an array's next element
    Index col_ = 0;
};

} // namespace

bool is_market_banner(std::string_view line) {
    return banner_words(line).has_value();
}

void read_market(io::LineReader& lines, Collector& entries) {
    MarketReader(lines, entries).read();
}

} // namespace peano::formats
