#include "io/line_reader.hpp"

#include "base/text.hpp"
#include "io/text_file.hpp"
#include "peano/error.hpp"

#include <utility>

#include <zlib.h>

namespace peano::io {

LineReader::LineReader(const std::filesystem::path& path)
    : name_(printable(path.string())), file_(gzopen(path.c_str(), "rbe"), gzclose) {
    if (!file_) {
        throw InputError(
            fmt::format("{}: cannot read: {}", name_, std::generic_category().message(errno)));
    }
    std::error_code no_size;
    const auto bytes = std::filesystem::file_size(path, no_size);
    file_bytes_ = no_size ? 0 : bytes;
    gzbuffer(file_.get(), 64 * kib);
    append_piece();
    if (is_wide_text(text_)) {
        decode_whole();
        return;
    }
    unify_line_ends(0);
    while (std::string_view(text_).substr(unread_).starts_with(utf8_mark)) {
        unread_ += utf8_mark.size();
    }
}

std::optional<std::string_view> LineReader::next() {
    size_t end = text_.find('\n', unread_);
    while (end == std::string::npos && file_ && text_.size() - unread_ <= longest_line) {
        text_.erase(0, std::exchange(unread_, 0));
        const size_t known = text_.size();
        append_piece();
        unify_line_ends(known);
        end = text_.find('\n', known);
    }
    if (unread_ >= text_.size()) {
        return std::nullopt;
    }
    ++line_;
    end = std::min(end, text_.size());
    if (end - unread_ > longest_line) {
        refuse(fmt::format("the line is longer than the limit of {}; is this a text file?",
                           format_bytes(longest_line)));
    }
    const size_t begin = std::exchange(unread_, end + 1);
    return std::string_view(text_.data() + begin, end - begin);
}

std::string LineReader::place() const {
    return fmt::format("{}:{}", name_, std::max<size_t>(1, line_));
}

void LineReader::refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", place(), cause));
}

bool LineReader::append_piece() {
    constexpr unsigned piece = 256 * kib;
    const size_t known = text_.size();
    text_.resize(known + piece);
    const int count = gzread(file_.get(), &text_[known], piece);
    const int system_error = errno;
    int error = Z_OK;
    gzerror(file_.get(), &error);
    if (error == Z_ERRNO) {
        throw InputError(fmt::format("{}: cannot read: {}", name_,
                                     std::generic_category().message(system_error)));
    }
    if (error == Z_MEM_ERROR) {
        throw std::bad_alloc();
    }
    if (error != Z_OK) {
        throw InputError(fmt::format("{}: the gzip data is damaged or cut short", name_));
    }
    text_.resize(known + static_cast<size_t>(count));
    if (count == 0) {
        file_.reset();
    }
    return count != 0;
}

void LineReader::decode_whole() {
    do {
        if (std::max(text_.size(), file_bytes_) > most_wide_bytes) {
            throw InputError(
                fmt::format("{}: a UTF-16 or UTF-32 file may have at most {}; save it as UTF-8",
                            name_, format_bytes(most_wide_bytes)));
        }
    } while (append_piece());
    text_ = decode_text(text_, name_);
}

void LineReader::unify_line_ends(size_t from) {
    if (!after_return_ && text_.find('\r', from) == std::string::npos) {
        return;
    }
    size_t kept = from;
    for (const char byte : std::string_view(text_).substr(from)) {
        if (!std::exchange(after_return_, byte == '\r') || byte != '\n') {
            text_[kept++] = byte == '\r' ? '\n' : byte;
        }
    }
    text_.resize(kept);
}

} // namespace peano::io
