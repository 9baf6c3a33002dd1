#pragma once

#include "base/immovable.hpp"
#include "base/numbers.hpp"

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

struct gzFile_s;

namespace peano::io {

inline constexpr size_t longest_line = mib;

/// A file in UTF-16 or UTF-32 is decoded whole, so it has a limit of its own.
inline constexpr size_t most_wide_bytes = 256 * mib;

/// The lines of a text file of any length, which may be gzipped or a pipe. Encodings and line ends
/// are as for decode_text. What is wrong with the file is an InputError.
class LineReader : Immovable {
public:
    explicit LineReader(const std::filesystem::path& path);

    /// Without its end. Valid until the next call.
    std::optional<std::string_view> next();

    /// "file:line", of the line read last.
    [[nodiscard]] std::string place() const;
    [[noreturn]] void refuse(std::string_view cause) const;

    /// On disk. 0 for a pipe.
    [[nodiscard]] size_t file_bytes() const { return file_bytes_; }

private:
    bool append_piece();
    void decode_whole();
    void unify_line_ends(size_t from);

    std::string name_;
    std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_; // null once it is used up
    size_t file_bytes_ = 0;
    std::string text_;
    size_t unread_ = 0; // in text_
    size_t line_ = 0;
    bool after_return_ = false;
};

} // namespace peano::io
