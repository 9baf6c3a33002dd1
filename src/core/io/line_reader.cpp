#include "core/io/line_reader.hpp"

#include "core/base/text.hpp"
#include "core/io/text_file.hpp"
#include "peano/error.hpp"

#include <utility>

namespace peano::io {

LineReader::LineReader(InputFile& file) : file_(&file) {
    more_ = file.append_piece(text_);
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
    while (end == std::string::npos && more_ && text_.size() - unread_ <= longest_line) {
        text_.erase(0, std::exchange(unread_, 0));
        const size_t known = text_.size();
        more_ = file_->append_piece(text_);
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
    last_ = std::exchange(unread_, end + 1);
    return std::string_view(text_.data() + last_, end - last_);
}

void LineReader::put_back() {
    unread_ = last_;
    --line_;
}

std::string LineReader::place() const {
    return fmt::format("{}:{}", file_->name(), std::max<size_t>(1, line_));
}

void LineReader::refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", place(), cause));
}

void LineReader::decode_whole() {
    do {
        if (std::max(text_.size(), file_->file_bytes()) > most_wide_bytes) {
            throw InputError(
                fmt::format("{}: a UTF-16 or UTF-32 file may have at most {}; save it as UTF-8",
                            file_->name(), format_bytes(most_wide_bytes)));
        }
    } while (file_->append_piece(text_));
    more_ = false;
    text_ = decode_text(text_, file_->name());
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
