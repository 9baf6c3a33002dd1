#include "io/block_file.hpp"

#include "base/text.hpp"
#include "io/fields.hpp"
#include "io/text_file.hpp"
#include "peano/error.hpp"

namespace peano::io {

matrix::Partition read_block_sizes(const std::filesystem::path& path) {
    const std::string name = printable(path.string());
    std::string text = read_text_file(path, most_block_file_bytes);
    std::ranges::replace(text, ',', ' ');
    std::vector<size_t> sizes;
    size_t length = 0;
    size_t line = 1;
    for (size_t begin = 0, end = 0; begin < text.size(); begin = end + 1, ++line) {
        end = std::min(text.find('\n', begin), text.size());
        for (Fields fields({&text[begin], end - begin}); !fields.finished();) {
            Fields before = fields;
            const size_t size = fields.count().value_or(0);
            if (size == 0) {
                throw InputError(
                    fmt::format("{}:{}: a block size must be a whole number from 1 up, not {}",
                                name, line, in_quotes(before.word())));
            }
            if (size > matrix::longest_dimension - length) {
                throw InputError(fmt::format("{}:{}: the sizes sum to more than the limit of {}",
                                             name, line, matrix::longest_dimension));
            }
            length += size;
            sizes.push_back(size);
        }
    }
    if (sizes.empty()) {
        throw InputError(fmt::format("{}:1: the file holds no block sizes", name));
    }
    return matrix::Partition(sizes);
}

} // namespace peano::io
