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
    if (parse_loosely(word)) {
        return word.find_first_of("nN") != std::string_view::npos ? "is not finite"
                                                                  : "is too large for a double";
    }
    return word.find(',') != std::string_view::npos
               ? "is not a number; write a decimal point, and spaces between numbers"
               : "is not a number";
}

} // namespace peano::io
