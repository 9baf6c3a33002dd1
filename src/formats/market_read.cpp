#include "base/log.hpp"
#include "base/text.hpp"
#include "formats/market.hpp"
#include "formats/market_header.hpp"

namespace peano::formats {
namespace {

using matrix::Index;
using Symmetry = MarketHeader::Symmetry;

class MarketReader {
public:
    explicit MarketReader(const std::filesystem::path& path)
        : lines_(path), header_(read_header(lines_)), size_line_(lines_.place()) {}

    matrix::Entries read() && {
        check_length(header_.entries);
        // The file's real size bounds what it can hold; a compressed one grows the list as it goes.
        const size_t copies = header_.symmetry == Symmetry::general ? 1 : 2;
        list_.reserve(copies * std::min(header_.entries, lines_.file_bytes() / 16));
        size_t count = 0;
        row_ = first_row(0);
        for (; std::optional<io::Fields> fields = next_content(lines_); ++count) {
            if (!header_.array) {
                read_entry(*fields);
            } else if (count < header_.entries) {
                read_element(*fields);
            } else {
                lines_.refuse(fmt::format("a {} x {} array like this has {}, and here is one more",
                                          header_.rows, header_.cols,
                                          count_of(header_.entries, "value")));
            }
            if (!fields->finished()) {
                lines_.refuse(
                    fmt::format("unexpected {} after the entry", in_quotes(fields->word())));
            }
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
        if (above_ && below_) {
            logger().warn("{}: a symmetric file should hold one triangle, and this has entries in "
                          "both; each was also added at its mirror image",
                          size_line_);
        }
        return {header_.rows, header_.cols, std::move(list_)};
    }

private:
    void check_length(size_t entries) const {
        const size_t length = std::max(header_.rows, header_.cols);
        if (length > free_lines && length / lines_per_entry > entries) {
            lines_.refuse(fmt::format("{} x {} is past the limit: beyond {} rows or columns, there "
                                      "must be an entry for every {}",
                                      header_.rows, header_.cols, free_lines, lines_per_entry));
        }
    }

    void read_entry(io::Fields& fields) {
        const Index row = index(fields, "row", header_.rows);
        const Index col = index(fields, "column", header_.cols);
        add(row, col, header_.pattern ? 1 : value(fields));
    }

    /// Arrays go down the columns, of the lower triangle only if they have a symmetry.
    void read_element(io::Fields& fields) {
        add(row_, col_, value(fields));
        if (++row_ == header_.rows) {
            row_ = first_row(++col_);
        }
    }

    [[nodiscard]] Index first_row(Index col) const {
        return header_.symmetry == Symmetry::general ? 0
               : header_.symmetry == Symmetry::skew  ? col + 1
                                                     : col;
    }

    Index index(io::Fields& fields, std::string_view what, size_t length) const {
        const io::Fields before = fields;
        const std::optional<size_t> index = fields.count();
        if (!index || *index == 0 || *index > length) {
            refuse_index(before, what, length);
        }
        return static_cast<Index>(*index - 1);
    }

    [[noreturn]] void refuse_index(io::Fields fields, std::string_view what, size_t length) const {
        if (fields.finished()) {
            lines_.refuse(fmt::format("the entry lacks its {}", what));
        }
        const std::string_view word = io::Fields(fields).word();
        const std::optional<size_t> index = fields.count();
        if (!index && !to_number<long long>(word)) {
            lines_.refuse(fmt::format("the {} {} is not a whole number", what, in_quotes(word)));
        }
        lines_.refuse(
            fmt::format("the {} {} is out of the range 1 to {}{}", what, in_quotes(word), length,
                        index == 0U ? "; is the file 0-based? Matrix Market counts from 1" : ""));
    }

    double value(io::Fields& fields) const {
        const std::optional<double> value = fields.number();
        if (!value && fields.finished()) {
            lines_.refuse("the entry lacks its value");
        }
        if (!value) {
            const std::string_view word = fields.word();
            lines_.refuse(
                fmt::format("the value {} {}", in_quotes(word), io::Fields::number_fault(word)));
        }
        return *value;
    }

    void add(Index row, Index col, double value) {
        if (value == 0) {
            return;
        }
        list_.push_back({row, col, value});
        if (header_.symmetry == Symmetry::skew && row == col) {
            lines_.refuse("a skew-symmetric matrix has only zeros on its diagonal");
        }
        if (header_.symmetry != Symmetry::general && row != col) {
            (row < col ? above_ : below_) = true;
            list_.push_back({col, row, header_.symmetry == Symmetry::skew ? -value : value});
        }
    }

    io::LineReader lines_;
    MarketHeader header_;
    std::string size_line_;
    std::vector<matrix::Entry> list_;
    Index row_ = 0; // of an array's next element
    Index col_ = 0;
    bool above_ = false; // whether a symmetric file had an entry there
    bool below_ = false;
};

} // namespace

matrix::Entries read_market(const std::filesystem::path& path) {
    return MarketReader(path).read();
}

} // namespace peano::formats
