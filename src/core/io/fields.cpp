#include "core/io/fields.hpp"

#include "core/base/text.hpp"

#include <fast_float/fast_float.h>

#include <cmath>
#include <string>

namespace peano::io {
namespace {

/// Any spelling of a number, infinities and NaN included. Fortran writes D or Q for E, and leaves
/// the letter out to make room for a third digit: 1.5-100.
std::optional<double> parse_loosely(std::string_view word) {
    std::string text = with_plain_minus(word);
    text.erase(0, text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
    const size_t sign = text.find_last_of("+-");
    if (const size_t letter = text.find_first_of("dDqQ"); letter != std::string::npos) {
        text[letter] = 'e';
    } else if (text.find_first_of("eE") == std::string::npos && text.find('.') < sign &&
               sign != std::string::npos && sign + 4 == text.size()) {
        text.insert(sign, "e");
    }
    double value = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
    return error != std::errc::invalid_argument && stop == end ? std::optional(value)
                                                               : std::nullopt;
}

std::optional<double> parse_real(std::string_view text) {
    Fields fields(text);
    const std::optional<double> value = fields.number();
    return fields.empty() ? value : std::nullopt;
}

std::optional<std::complex<double>> parse_parts(std::string_view real, std::string_view imaginary) {
    const auto x = parse_real(real);
    const auto y = parse_real(imaginary);
    return x && y ? std::optional(std::complex(*x, *y)) : std::nullopt;
}

/// Of text that starts with '#'. The names of the errors differ between languages, but have one
/// form. A column that is too narrow shows only these signs, as a comment's start may do too.
bool is_spreadsheet_error(std::string_view text) {
    const std::string_view word = text.substr(0, text.find_first_of(" \t,;\""));
    if (word.find_first_not_of('#') == std::string_view::npos) {
        const std::string_view rest = text.substr(word.size());
        return word.size() > 2 &&
               (rest.find_first_of(",;") == 0 || (rest.starts_with('\t') && Fields(rest).number()));
    }
    const size_t end = word.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1);
    return word.starts_with("#N/") || word == "#NV" ||
           (end > 2 && end == word.size() - 1 && (word[end] == '!' || word[end] == '?'));
}

} // namespace

std::string_view Fields::word() {
    const char* const first = at_;
    const char* stop = first;
    while (!take_up_to(stop)) {
        ++stop;
    }
    return {first, stop};
}

std::optional<double> Fields::number() {
    double plain = 0;
    const auto [stop, error] = fast_float::from_chars(at_, end_, plain);
    if (error == std::errc{} && std::isfinite(plain) && take_up_to(stop)) {
        return plain;
    }
    Fields rest = *this;
    const std::optional<double> value = parse_loosely(rest.word());
    if (!value || !std::isfinite(*value)) {
        return std::nullopt;
    }
    *this = rest;
    return value;
}

std::string_view Fields::number_fault(std::string_view word) {
    if (word.empty()) {
        return "is empty";
    }
    if (parse_loosely(word)) {
        return word.find_first_of("nN") != std::string_view::npos ? "is not finite"
                                                                  : "is too large for a double";
    }
    return word.find(',') != std::string_view::npos
               ? "is not a number; write a decimal point, and one kind of separator"
               : "is not a number";
}

std::optional<std::complex<double>> parse_complex(std::string_view text) {
    if (const auto real = parse_real(text)) {
        return real;
    }
    const bool bracketed = text.starts_with('(') && text.ends_with(')');
    std::string plain = with_plain_minus(bracketed ? text.substr(1, text.size() - 2) : text);
    // Both parts of a pair must have a point, for "(1,5)" may be an accountant's -1.5.
    if (const size_t comma = plain.find(',');
        bracketed && plain.find('.') < comma && plain.find('.', comma) != std::string::npos) {
        return parse_parts(plain.substr(0, comma), plain.substr(comma + 1));
    }
    std::ranges::replace(plain, ',', '.');
    if (plain.empty() || plain.find_last_of("ijIJ") != plain.size() - 1) {
        return bracketed ? std::nullopt : parse_real(plain);
    }
    plain.pop_back();
    size_t sign = plain.find_last_of("+-");
    if (sign != std::string::npos && sign > 1 &&
        (plain[sign - 1] == 'e' || plain[sign - 1] == 'E')) {
        sign = plain.find_last_of("+-", sign - 1);
    }
    return sign == 0 || sign == std::string::npos
               ? parse_parts("0", plain)
               : parse_parts(plain.substr(0, sign), plain.substr(sign));
}

std::string_view without_comment(std::string_view line) {
    for (size_t at = 0; at < line.size(); ++at) {
        if ((line[at] == '%' || line[at] == '#') &&
            (at == 0 || std::string_view(" \t,;").find(line[at - 1]) != std::string_view::npos) &&
            (line[at] == '%' || !is_spreadsheet_error(line.substr(at)))) {
            return line.substr(0, at);
        }
    }
    return line;
}

} // namespace peano::io
