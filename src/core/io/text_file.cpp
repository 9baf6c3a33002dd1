#include "core/io/text_file.hpp"

#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <utility>

#include <iconv.h>

namespace peano::io {

LineReader::LineReader(InputFile& file, size_t longest_line)
    : file_(&file), longest_line_(longest_line), converter_(nullptr, iconv_close) {
    if (has_utf16_mark(file.start())) {
        iconv_t converter = iconv_open("UTF-8", "UTF-16");
        if (reinterpret_cast<std::intptr_t>(converter) == -1) {
            throw Error(fmt::format("{}: this system cannot decode UTF-16", file.name()));
        }
        converter_.reset(converter);
    }
    read_piece();
    constexpr std::string_view utf8_mark = "\xef\xbb\xbf";
    while (std::string_view(text_).substr(unread_).starts_with(utf8_mark)) {
        unread_ += utf8_mark.size();
    }
}

std::optional<std::string_view> LineReader::next() {
    size_t end = text_.find('\n', unread_);
    while (end == std::string::npos && more_ && text_.size() - unread_ <= longest_line_) {
        text_.erase(0, std::exchange(unread_, 0));
        const size_t known = text_.size();
        read_piece();
        end = text_.find('\n', known);
    }
    if (unread_ >= text_.size()) {
        return std::nullopt;
    }
    ++line_;
    end = std::min(end, text_.size());
    if (end - unread_ > longest_line_) {
        refuse(fmt::format("the line is longer than the limit of {}; is this a text file?",
                           format_bytes(longest_line_)));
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

/// Appends it to the text, with LF for each line end.
void LineReader::read_piece() {
    size_t kept = text_.size();
    more_ = file_->append_piece(converter_ ? unconverted_ : text_);
    if (converter_) {
        convert();
    }
    if (!after_return_ && text_.find('\r', kept) == std::string::npos) {
        return;
    }
    for (const char byte : std::string_view(text_).substr(kept)) {
        if (!std::exchange(after_return_, byte == '\r') || byte != '\n') {
            text_[kept++] = byte == '\r' ? '\n' : byte;
        }
    }
    text_.resize(kept);
}

/// A character that the end of a piece cuts in two waits for the next piece.
void LineReader::convert() {
    size_t left = unconverted_.size();
    size_t room = 2 * left;
    text_.resize(text_.size() + room);
    char* from = unconverted_.data();
    char* to = &text_[text_.size() - room];
    iconv(converter_.get(), &from, &left, &to, &room);
    const bool damaged = left != 0 && (errno == EILSEQ || !more_);
    text_.resize(text_.size() - room);
    unconverted_.erase(0, unconverted_.size() - left);
    if (damaged) {
        line_ += 1 + static_cast<size_t>(std::ranges::count(text_, '\n'));
        refuse("the UTF-16 text is damaged or cut short");
    }
}

std::string read_text_file(const std::filesystem::path& path, size_t most_bytes) {
    InputFile file(path);
    LineReader lines(file, most_bytes);
    std::string text;
    while (const auto line = lines.next()) {
        if (line->find('\0') != std::string_view::npos) {
            lines.refuse("found a zero byte; save the file as UTF-8 text");
        }
        if (text.size() + line->size() > most_bytes) {
            lines.refuse("the file is larger than the limit of " + format_bytes(most_bytes));
        }
        text.append(*line) += '\n';
    }
    return text;
}

} // namespace peano::io
