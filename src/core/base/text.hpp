// Small string helpers.
#pragma once

#include "core/base/format.hpp"

#include <algorithm>
#include <charconv>
#include <ctime>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace peano {

/// Without white space, no-break spaces included, at either end.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

/// Text that was copied from a document may have a minus sign or a dash where "-" is meant.
std::string with_plain_minus(std::string_view text);

/// The pieces between separators, empty ones too.
std::vector<std::string_view> split(std::string_view text, char separator);

template <class Items>
std::string join(const Items& items, std::string_view separator = ", ") {
    std::string text;
    std::string_view before;
    for (const auto& item : items) {
        text += fmt::format("{}{}", before, item);
        before = separator;
    }
    return text;
}

/// The number that is all of `text`, if there is one and it fits.
template <class Number>
std::optional<Number> to_number(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    Number value{};
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    return error == std::errc{} && stop == end ? std::optional(value) : std::nullopt;
}

/// Safe for a terminal or a log: control characters and invalid bytes become \xNN.
std::string printable(std::string_view text);

/// A user's text inside a message: printable, in quotes, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// The candidate that `word` is probably a misspelling of.
std::optional<std::string_view> nearest(std::string_view word,
                                        std::span<const std::string_view> candidates);

/// "did you mean 'x'?" if a candidate is near, and else the list of all.
std::string suggestion(std::string_view word, std::span<const std::string_view> candidates);

/// "1 thread", "2 threads".
std::string count_of(std::size_t count, std::string_view noun);

/// "0-3, 8, 9": runs of three or more become ranges.
std::string format_ranges(std::span<const std::size_t> numbers);

/// "48 KiB", "1.5 GiB".
std::string format_bytes(std::size_t bytes);

/// "42 s", "3 min 20 s", "2 h 5 min".
std::string format_duration(double seconds);

/// A date or time of at most 63 characters, by a pattern of strftime.
std::string format_time(const char* pattern, const std::tm& time);

} // namespace peano
