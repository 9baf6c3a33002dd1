// CP2K's .csr files: row, column and value for each entry, as text or as Fortran records. They do
// not state their size, and may hold only the upper triangle.
#include "core/base/log.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {
namespace {

constexpr size_t real_record = 16;
constexpr size_t complex_record = 24;

/// CP2K gives each index 8 characters. So from 10^7 on a column has no space before it, and from
/// 10^8 on an index is all asterisks.
matrix::Position take_position(const io::LineReader& lines, io::Fields& fields) {
    constexpr size_t least_column = 10'000'000;
    constexpr size_t width = 10 * least_column;
    io::Fields rest = fields;
    const std::optional<size_t> both = rest.count();
    if (!both && fields.rest().find("********") != std::string_view::npos) {
        lines.refuse("CP2K had no room for an index of 10^8 or more; let it write a binary file");
    }
    if (both && *both >= width && *both < width * width && *both % width >= least_column) {
        // In a file from elsewhere, a row this large is followed by its column and its value.
        if (io::Fields after = rest; !after.count() || after.finished()) {
            fields = rest;
            return {static_cast<Index>(*both / width - 1), static_cast<Index>(*both % width - 1)};
        }
    }
    const Index row = take_index(lines, fields, "row", matrix::longest_dimension);
    return {row, take_index(lines, fields, "column", matrix::longest_dimension)};
}

void settle_size(Collector& entries, size_t n, const std::string& name) {
    entries.set_size(n, n);
    check_extent(name, n, n, entries.count);
    if (entries.above && !entries.below) {
        logger().info("{} holds only the upper triangle", name);
    }
}

} // namespace

void read_cp2k_text(io::LineReader& lines, Collector& entries) {
    size_t n = 0;
    while (std::optional<io::Fields> fields = lines.next_content()) {
        const auto [row, col] = take_position(lines, *fields);
        const double value = take_value(lines, *fields);
        const double imaginary_part = fields->finished() ? 0 : take_value(lines, *fields);
        finish_line(lines, *fields, "the entry");
        n = std::max<size_t>({n, row + 1, col + 1});
        entries.add(row, col, {value, imaginary_part});
    }
    settle_size(entries, n, lines.file().name());
}

// Other programs' files may start with such a record too, but go on with one of another length.
bool is_cp2k_binary(std::string_view start) {
    const io::Bytes bytes{start, {}};
    const size_t record = start.size() >= 4 ? bytes.at<Index>(0) : 0;
    return (record == real_record || record == complex_record) &&
           (start.size() < record + 12 || bytes.at<Index>(record + 8) == record);
}

void read_cp2k_binary(const io::Bytes& bytes, Collector& entries) {
    const size_t record = bytes.at<Index>(0);
    const size_t step = record + 8;
    const size_t count = divide_up(bytes.data.size(), step);
    std::ignore = bytes.items(0, count, step, "its last record");
    entries.set_size(matrix::longest_dimension, matrix::longest_dimension);
    entries.reserve(count);
    size_t n = 0;
    for (size_t at = 0; at < bytes.data.size(); at += step) {
        if (bytes.at<Index>(at) != record || bytes.at<Index>(at + 4 + record) != record) {
            bytes.refuse_at(at, "the record is not framed as CP2K writes it");
        }
        const size_t row = bytes.at<Index>(at + 4);
        const size_t col = bytes.at<Index>(at + 8);
        add_checked(
            entries, bytes, row - 1, col - 1,
            {bytes.at<double>(at + 12), record == complex_record ? bytes.at<double>(at + 20) : 0});
        n = std::max({n, row, col});
    }
    settle_size(entries, n, bytes.name);
}

} // namespace peano::formats
