#include "formats/market_header.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "matrix/partition.hpp"

namespace peano::formats {
namespace {

using Symmetry = MarketHeader::Symmetry;

constexpr std::string_view usual_banner = "'%%MatrixMarket matrix coordinate real general'";

io::Fields banner_words(io::LineReader& lines) {
    while (const auto line = lines.next()) {
        io::Fields fields(*line);
        if (fields.empty()) {
            continue;
        }
        const std::string first = lower_case(fields.word());
        if (first != "%matrixmarket" && first != "%%matrixmarket" && first != "%%%matrixmarket") {
            lines.refuse(fmt::format("this is not a Matrix Market file: it starts with {}, and not "
                                     "with a banner such as {}",
                                     in_quotes(trim(*line)), usual_banner));
        }
        return fields;
    }
    lines.refuse("the file is empty");
}

std::string choice(io::LineReader& lines, io::Fields& fields, std::string_view what,
                   std::initializer_list<std::string_view> known) {
    if (fields.empty()) {
        lines.refuse(
            fmt::format("the banner lacks the {}; it should be like {}", what, usual_banner));
    }
    const std::string_view word = fields.word();
    std::string lower = lower_case(word);
    if (lower == "complex") {
        lines.refuse("complex matrices are not yet supported");
    }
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
    io::Fields fields = banner_words(lines);
    choice(lines, fields, "object", {"matrix"});
    header.array = choice(lines, fields, "format", {"coordinate", "array"}) == "array";
    header.pattern =
        choice(lines, fields, "field", {"real", "double", "integer", "pattern"}) == "pattern";
    const std::string symmetry =
        choice(lines, fields, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
    header.symmetry = symmetry == "general"          ? Symmetry::general
                      : symmetry == "skew-symmetric" ? Symmetry::skew
                                                     : Symmetry::symmetric;
    if (!fields.finished()) {
        lines.refuse(
            fmt::format("unexpected {} at the end of the banner", in_quotes(fields.word())));
    }
    if (header.array && header.pattern) {
        lines.refuse("an array file cannot be a pattern");
    }
}

size_t read_size(io::LineReader& lines, io::Fields& fields, std::string_view what, size_t most) {
    if (fields.finished()) {
        lines.refuse(fmt::format("the size line lacks the number of {}", what));
    }
    const std::string word = in_quotes(io::Fields(fields).word());
    const std::optional<size_t> size = fields.count();
    if (!size) {
        lines.refuse(
            fmt::format("the number of {} must be a whole number from 0 up, not {}", what, word));
    }
    if (*size > most) {
        lines.refuse(
            fmt::format("the number of {}, {}, is past the limit of {}", what, word, most));
    }
    return *size;
}

} // namespace

MarketHeader read_header(io::LineReader& lines) {
    MarketHeader header;
    read_banner(lines, header);
    std::optional<io::Fields> fields = next_content(lines);
    if (!fields) {
        lines.refuse("the file ends before its size line");
    }
    header.rows = read_size(lines, *fields, "rows", matrix::longest_dimension);
    header.cols = read_size(lines, *fields, "columns", matrix::longest_dimension);
    const size_t n = header.rows;
    if (header.symmetry != Symmetry::general && header.cols != n) {
        lines.refuse(fmt::format("a symmetric or skew-symmetric matrix must be square, not {} x {}",
                                 n, header.cols));
    }
    header.entries = !header.array ? read_size(lines, *fields, "entries", size_t{1} << 56)
                     : header.symmetry == Symmetry::general ? n * header.cols
                     : header.symmetry == Symmetry::skew    ? n * (n + 1) / 2 - n
                                                            : n * (n + 1) / 2;
    if (!fields->finished()) {
        lines.refuse(
            fmt::format("unexpected {} at the end of the size line", in_quotes(fields->word())));
    }
    return header;
}

} // namespace peano::formats
