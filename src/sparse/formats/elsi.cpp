// ELSI's .csc files: a header of 16 integers, the start of each column, the rows and the values.
#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {

bool is_elsi(std::string_view start) {
    return start.size() >= 4 && io::Bytes{start, {}}.at<std::int32_t>(0) == 170915;
}

void read_elsi(const io::Bytes& bytes, Collector& entries) {
    const size_t width = bytes.at<std::int32_t>(4) == 0 ? 8 : 4;
    const auto integer = [&](size_t index) {
        return width == 8 ? bytes.at<size_t>(8 * index) : bytes.at<std::uint32_t>(4 * index);
    };
    constexpr size_t header = 16;
    const size_t parts = integer(2) == 0 ? 1 : 2;
    const size_t n = integer(3);
    const size_t count = integer(5);
    const size_t rows = header * width + bytes.items(header * width, n, width, "its starts").size();
    const size_t values = rows + bytes.items(rows, count, 4, "its rows").size();
    const size_t end = values + bytes.items(values, count, 8 * parts, "its values").size();
    if (end != bytes.data.size()) {
        // ELSI does not truncate a file that it overwrites.
        logger().info("{}: the {} after its last value are ignored", bytes.name,
                      count_of(bytes.data.size() - end, "byte"));
    }
    check_extent(bytes.name, n, n, count);

    entries.set_size(n, n);
    entries.reserve(count);
    for (size_t col = 0, at = 0; col < n; ++col) {
        const size_t next = col + 1 < n ? integer(header + col + 1) - 1 : count;
        if (integer(header + col) != at + 1 || next < at || next > count) {
            bytes.refuse_at((header + col) * width,
                            "the starts of the columns must rise from 1 to the number of entries");
        }
        for (; at < next; ++at) {
            const size_t value = values + 8 * parts * at;
            add_checked(entries, bytes, size_t{bytes.at<Index>(rows + 4 * at)} - 1, col,
                        {bytes.at<double>(value), parts == 2 ? bytes.at<double>(value + 8) : 0});
        }
    }
}

} // namespace peano::formats
