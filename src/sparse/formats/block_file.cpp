#include "sparse/formats/block_file.hpp"

#include "core/base/text.hpp"
#include "core/io/fields.hpp"
#include "core/io/text_file.hpp"
#include "peano/error.hpp"

#include <cmath>

namespace peano::formats {

matrix::Partition read_block_sizes(const std::filesystem::path& path) {
    const std::string name = printable(path.string());
    std::string text = io::read_text_file(path, most_block_file_bytes);
    std::ranges::replace_if(
        text, [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
    std::vector<size_t> sizes;
    size_t length = 0;
    size_t line = 1;
    for (size_t begin = 0, end = 0; begin < text.size(); begin = end + 1, ++line) {
        end = std::min(text.find('\n', begin), text.size());
        for (io::Fields fields({&text[begin], end - begin}); !fields.finished();) {
            io::Fields before = fields;
            // NumPy and spreadsheets write whole numbers such as 1.3e+01.
            const double number = fields.number().value_or(-1);
            if (number < 0 || number != std::floor(number)) {
                throw InputError(
                    fmt::format("{}:{}: a block size must be a whole number from 0 up, not {}",
                                name, line, in_quotes(before.word())));
            }
            if (number > to_double(matrix::longest_dimension - length)) {
                throw InputError(fmt::format("{}:{}: the sizes sum to more than the limit of {}",
                                             name, line, matrix::longest_dimension));
            }
            sizes.push_back(static_cast<size_t>(number));
            length += sizes.back();
        }
    }
    if (sizes.empty()) {
        throw InputError(fmt::format("{}:1: the file holds no block sizes", name));
    }
    return matrix::Partition(sizes);
}

} // namespace peano::formats
