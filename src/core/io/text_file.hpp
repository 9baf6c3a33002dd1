// Reading text as people's editors save it.
#pragma once

#include "core/base/numbers.hpp"

#include <filesystem>
#include <string>

namespace peano::io {

inline constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

/// Whether text that starts like this is in UTF-16 or UTF-32.
bool is_wide_text(std::string_view start);

/// `bytes` as UTF-8 with LF line ends and no byte-order mark. UTF-16 and UTF-32 are known by their
/// mark or by their zero bytes; anything else is passed on as it is. Errors start with `name`.
std::string decode_text(std::string_view bytes, const std::string& name);

/// A whole file, decoded. It is an InputError if it cannot be read or is larger than `most_bytes`.
std::string read_text_file(const std::filesystem::path& path, size_t most_bytes);

} // namespace peano::io
