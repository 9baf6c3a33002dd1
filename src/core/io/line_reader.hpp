#pragma once

#include "core/io/fields.hpp"
#include "core/io/input_file.hpp"

#include <optional>

namespace peano::io {

inline constexpr size_t longest_line = 2 * mib;

/// A file in UTF-16 or UTF-32 is decoded whole, so it has a limit of its own.
inline constexpr size_t most_wide_bytes = 256 * mib;

/// The lines of a text file of any length. Encodings and line ends are as for decode_text.
class LineReader : Immovable {
public:
    explicit LineReader(InputFile& file);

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

    /// "file:line", of the line read last.
    [[nodiscard]] std::string place() const;
    [[noreturn]] void refuse(std::string_view cause) const;

    [[nodiscard]] const InputFile& file() const { return *file_; }

private:
    void decode_whole();
    void unify_line_ends(size_t from);

    InputFile* file_;
    bool more_ = true; // in the file
    std::string text_;
    size_t unread_ = 0; // in text_, like the last line's start
    size_t last_ = 0;
    size_t line_ = 0;
    bool after_return_ = false;
};

} // namespace peano::io
