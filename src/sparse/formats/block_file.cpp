#include "sparse/formats/block_file.hpp"

#include "sparse/formats/reading.hpp"

namespace peano::formats {

matrix::Partition read_block_sizes(const std::filesystem::path& path) {
    io::InputFile file(path);
    io::LineReader lines(file, 64 * mib); // All sizes may be on one line.
    std::vector<size_t> sizes;
    size_t length = 0;
    while (const auto line = lines.next()) {
        std::string text(*line);
        std::ranges::replace_if(
            text, [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
        for (io::Fields fields(text); !fields.finished(); length += sizes.back()) {
            sizes.push_back(
                take_count(lines, fields, "rows in a block", matrix::longest_dimension - length));
        }
    }
    if (sizes.empty()) {
        lines.refuse("the file holds no block sizes");
    }
    return matrix::Partition(sizes);
}

} // namespace peano::formats
