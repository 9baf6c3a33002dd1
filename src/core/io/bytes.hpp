// Binary files.
#pragma once

#include "core/base/format.hpp"
#include "core/base/numbers.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <string>

namespace peano::io {

static_assert(std::endian::native == std::endian::little);

/// Bytes that know their file. Reading past their end is an InputError.
struct Bytes {
    std::string_view data;
    std::string name;

    [[noreturn]] void refuse(std::string_view cause) const {
        throw InputError(fmt::format("{}: {}", name, cause));
    }

    [[noreturn]] void refuse_at(size_t offset, std::string_view cause) const {
        refuse(fmt::format("at byte {}: {}", offset, cause));
    }

    /// `count` items of `size` bytes each. `what` names them, for the error.
    [[nodiscard]] std::string_view items(size_t offset, size_t count, size_t size,
                                         std::string_view what) const {
        if (offset > data.size() || count > (data.size() - offset) / size) {
            refuse(fmt::format("the file ends at byte {}, before the end of {}; it seems to be cut "
                               "short",
                               data.size(), what));
        }
        return data.substr(offset, count * size);
    }

    template <class Number>
    [[nodiscard]] Number at(size_t offset, bool big_endian = false) const {
        std::array<char, sizeof(Number)> copy{};
        std::ranges::copy(items(offset, 1, sizeof(Number), "a record"), copy.begin());
        if (big_endian) {
            std::ranges::reverse(copy);
        }
        return std::bit_cast<Number>(copy);
    }
};

template <class... Numbers>
void append_bytes(std::string& to, Numbers... numbers) {
    (to.append(std::bit_cast<std::array<char, sizeof(Numbers)>>(numbers).data(), sizeof(Numbers)),
     ...);
}

} // namespace peano::io
