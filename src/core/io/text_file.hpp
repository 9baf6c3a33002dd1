// Text is UTF-8, or UTF-16 with a byte-order mark. Lines end in LF, CRLF or CR.
#pragma once

#include "core/io/fields.hpp"
#include "core/io/input_file.hpp"

#include <optional>

namespace peano::io {

inline bool has_utf16_mark(std::string_view start) {
    return start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff");
}

/// The lines of a text file of any length, in UTF-8.
class LineReader : Immovable {
public:
    explicit LineReader(InputFile& file, size_t longest_line = 2 * mib);

    /// Without its end. Valid until the next call.
    std::optional<std::string_view> next();

    /// The next line that is neither blank nor a comment.
    std::optional<Fields> next_content() {
        while (const auto line = next()) {
            if (const Fields fields(*line); !fields.finished()) {
                return fields;
            }
        }
        return std::nullopt;
    }

    /// The line read last will be read again.
    void put_back();

    /// The number of the line read last, and its "file:line".
    [[nodiscard]] size_t line() const { return line_; }
    [[nodiscard]] std::string place() const;
    [[noreturn]] void refuse(std::string_view cause) const;

    [[nodiscard]] const InputFile& file() const { return *file_; }

private:
    void read_piece();
    void convert();

    InputFile* file_;
    size_t longest_line_;
    std::unique_ptr<void, int (*)(void*)> converter_; // null for UTF-8
    std::string unconverted_;
    bool more_ = true; // in the file
    std::string text_;
    size_t unread_ = 0; // in text_, like the last line's start
    size_t last_ = 0;
    size_t line_ = 0;
    bool after_return_ = false;
};

/// All lines, each ending in LF. It is an InputError if that makes more than `most_bytes`.
std::string read_text_file(const std::filesystem::path& path, size_t most_bytes);

} // namespace peano::io
