#include "core/io/text_file.hpp"

#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <array>
#include <cstdio>
#include <memory>

#include <iconv.h>

namespace peano::io {
namespace {

using namespace std::string_view_literals;

/// iconv's name for the encoding, or null if there is nothing to convert.
const char* wide_encoding(std::string_view bytes) {
    const auto zero = [&](size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
    if (bytes.starts_with("\xff\xfe\0\0"sv) || (!zero(0) && zero(1) && zero(2) && zero(3))) {
        return "UTF-32LE";
    }
    if (bytes.starts_with("\0\0\xfe\xff"sv) || (zero(0) && zero(1) && zero(2) && !zero(3))) {
        return "UTF-32BE";
    }
    if (bytes.starts_with("\xff\xfe") || (!zero(0) && zero(1))) {
        return "UTF-16LE";
    }
    if (bytes.starts_with("\xfe\xff") || (zero(0) && !zero(1))) {
        return "UTF-16BE";
    }
    return nullptr;
}

size_t line_at_end_of(std::string_view text) {
    return 1 + static_cast<size_t>(std::ranges::count(text, '\n'));
}

std::string to_utf8(std::string_view bytes, const char* encoding, const std::string& name) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        throw Error(fmt::format("{}: this system cannot decode {}", name, encoding));
    }
    const std::unique_ptr<void, decltype(&iconv_close)> owner(converter, iconv_close);
    std::string text(bytes.size() / 2 * 3 + 4, '\0');
    char* from = const_cast<char*>(bytes.data());
    char* to = text.data();
    size_t from_left = bytes.size();
    size_t to_left = text.size();
    iconv(converter, &from, &from_left, &to, &to_left);
    text.resize(text.size() - to_left);
    if (from_left != 0) {
        throw InputError(fmt::format("{}:{}: the {} text is damaged or cut short", name,
                                     line_at_end_of(text), encoding));
    }
    return text;
}

} // namespace

bool is_wide_text(std::string_view start) {
    return wide_encoding(start) != nullptr;
}

std::string decode_text(std::string_view bytes, const std::string& name) {
    std::string converted;
    if (const char* encoding = wide_encoding(bytes)) {
        converted = to_utf8(bytes, encoding, name);
        bytes = converted;
    }
    while (bytes.starts_with(utf8_mark)) {
        bytes.remove_prefix(utf8_mark.size());
    }
    std::string text;
    text.reserve(bytes.size());
    char previous = 0;
    for (const char byte : bytes) {
        if (byte == '\0') {
            throw InputError(fmt::format("{}:{}: found a zero byte; this is not a text file", name,
                                         line_at_end_of(text)));
        }
        if (byte != '\n' || previous != '\r') {
            text += byte == '\r' ? '\n' : byte;
        }
        previous = byte;
    }
    return text;
}

std::string read_text_file(const std::filesystem::path& path, size_t most_bytes) {
    const std::string name = printable(path.string());
    const auto fail = [&] {
        throw InputError(
            fmt::format("{}: cannot read: {}", name, std::generic_category().message(errno)));
    };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                               std::fclose);
    if (!file) {
        fail();
    }
    std::string bytes;
    std::array<char, 16 * kib> piece{};
    while (const size_t count = std::fread(piece.data(), 1, piece.size(), file.get())) {
        bytes.append(piece.data(), count);
        if (bytes.size() > most_bytes) {
            throw InputError(fmt::format("{}: the file is larger than the limit of {}", name,
                                         format_bytes(most_bytes)));
        }
    }
    if (std::ferror(file.get()) != 0) {
        fail();
    }
    return decode_text(bytes, name);
}

} // namespace peano::io
