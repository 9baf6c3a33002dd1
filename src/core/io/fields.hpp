#pragma once

#include "core/base/numbers.hpp"

#include <complex>
#include <optional>
#include <string_view>

namespace peano::io {

/// The words of a line, taken from the left. A number is taken only if it is a whole word.
class Fields {
public:
    explicit Fields(std::string_view line) : at_(line.data()), end_(at_ + line.size()) {
        skip_space();
    }

    [[nodiscard]] bool empty() const { return at_ == end_; }

    /// Whether nothing is left but a comment.
    [[nodiscard]] bool finished() const { return empty() || *at_ == '%' || *at_ == '#'; }

    [[nodiscard]] std::string_view rest() const { return {at_, end_}; }

    std::string_view word();

    /// Digits, and perhaps a plus sign. Too large a number becomes the largest there is.
    std::optional<size_t> count() {
        const char* at = at_ + (!empty() && *at_ == '+' ? 1 : 0);
        const char* const first = at;
        size_t value = 0;
        for (; at != end_ && *at >= '0' && *at <= '9'; ++at) {
            value =
                value < ~size_t{0} / 16 ? 10 * value + static_cast<size_t>(*at - '0') : ~size_t{0};
        }
        return at != first && take_up_to(at) ? std::optional(value) : std::nullopt;
    }

    /// As C or Fortran writes it, and finite.
    std::optional<double> number();

    /// Why `number` did not take `word`, as the end of a sentence about it.
    static std::string_view number_fault(std::string_view word);

private:
    /// In bytes, and 0 if there is none. A no-break space counts: it comes with text from the web.
    [[nodiscard]] size_t space_at(const char* at) const {
        if (*at == ' ' || (*at >= '\t' && *at <= '\r') || *at == '\x1a') {
            return 1;
        }
        return *at == '\xc2' && at + 1 != end_ && at[1] == '\xa0' ? 2 : 0;
    }

    void skip_space() {
        while (!empty() && space_at(at_) != 0) {
            at_ += space_at(at_);
        }
    }

    bool take_up_to(const char* stop) {
        if (stop != end_ && space_at(stop) == 0) {
            return false;
        }
        at_ = stop;
        skip_space();
        return true;
    }

    const char* at_;
    const char* end_;
};

/// The number that is all of the text, perhaps with a decimal comma. It may be complex, as NumPy,
/// MATLAB and Fortran write it: "(1.5+2e-17j)", "1.5-2i", "0J" or "(1.5,-2.0)".
std::optional<std::complex<double>> parse_complex(std::string_view text);

/// A comment starts with '#' or '%' at the start of a word. A spreadsheet's "#N/A" is none.
std::string_view without_comment(std::string_view line);

} // namespace peano::io
