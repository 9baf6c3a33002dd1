#include "core/base/text.hpp"

#include "core/base/numbers.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace peano {
namespace {

size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), size_t{0});
    for (const char letter : from) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j < row.size(); ++j) {
            const size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

/// Bytes in the UTF-8 character that starts `text`, or 0 if it is not valid.
size_t utf8_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    if (first < 0x80) {
        return 1;
    }
    const size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
    if (first < 0xc2 || first > 0xf4 || text.size() < length) {
        return 0;
    }
    unsigned code = first & (0x7fU >> length);
    for (const char byte : text.substr(1, length - 1)) {
        if ((byte & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (byte & 0x3fU);
    }
    constexpr std::array<unsigned, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

bool is_control(std::string_view character) {
    const auto first = static_cast<unsigned char>(character[0]);
    return first < 0x20 || first == 0x7f ||
           (first == 0xc2 && static_cast<unsigned char>(character[1]) < 0xa0);
}

} // namespace

std::string_view trim(std::string_view text) {
    constexpr std::array<std::string_view, 7> spaces{" ", "\t", "\r", "\n", "\f", "\v", "\u00a0"};
    for (size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view space : spaces) {
            text.remove_prefix(text.starts_with(space) ? space.size() : 0);
            text.remove_suffix(text.ends_with(space) ? space.size() : 0);
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter = static_cast<char>(letter - 'A' + 'a');
        }
    }
    return lower;
}

std::string with_plain_minus(std::string_view text) {
    std::string plain(text);
    if (std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; })) {
        return plain;
    }
    for (const std::string_view dash :
         {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\ufe63", "\uff0d"}) {
        size_t kept = 0;
        for (size_t at = 0; at < plain.size(); ++kept) {
            const bool found = std::string_view(plain).substr(at).starts_with(dash);
            plain[kept] = found ? '-' : plain[at];
            at += found ? dash.size() : 1;
        }
        plain.resize(kept);
    }
    return plain;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> pieces;
    for (size_t end = text.find(separator); end != std::string_view::npos;
         end = text.find(separator)) {
        pieces.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    pieces.push_back(text);
    return pieces;
}

std::string printable(std::string_view text) {
    std::string safe;
    while (!text.empty()) {
        const size_t length = utf8_length(text);
        if (length == 0 || is_control(text)) {
            safe += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
            text.remove_prefix(1);
        } else {
            safe += text.substr(0, length);
            text.remove_prefix(length);
        }
    }
    return safe;
}

std::string in_quotes(std::string_view text) {
    constexpr size_t longest = 60;
    return fmt::format("'{}{}'", printable(text.substr(0, longest)),
                       text.size() > longest ? "..." : "");
}

std::optional<std::string_view> nearest(std::string_view word,
                                        std::span<const std::string_view> candidates) {
    std::optional<std::string_view> best;
    size_t least = 0;
    for (const std::string_view candidate : candidates) {
        const size_t distance = edit_distance(word, candidate);
        const bool part = word.size() >= 3 && (candidate.find(word) != std::string_view::npos ||
                                               word.starts_with(candidate));
        const bool near = part || distance <= std::max<size_t>(2, candidate.size() / 3);
        if (near && distance < candidate.size() && (!best || distance < least)) {
            best = candidate;
            least = distance;
        }
    }
    return best;
}

std::string suggestion(std::string_view word, std::span<const std::string_view> candidates) {
    if (const auto meant = nearest(word, candidates)) {
        return fmt::format("did you mean '{}'?", *meant);
    }
    return "choose from " + join(candidates);
}

std::string count_of(size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_ranges(std::span<const size_t> numbers) {
    std::vector<std::string> pieces;
    for (size_t first = 0; first < numbers.size();) {
        size_t last = first;
        while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) {
            ++last;
        }
        if (last - first >= 2) {
            pieces.push_back(fmt::format("{}-{}", numbers[first], numbers[last]));
            first = last + 1;
        } else {
            pieces.push_back(std::to_string(numbers[first++]));
        }
    }
    return join(pieces);
}

std::string format_bytes(size_t bytes) {
    constexpr std::array units{"B", "KiB", "MiB", "GiB", "TiB"};
    double value = to_double(bytes);
    size_t unit = 0;
    for (; value >= 1024 && unit + 1 < units.size(); ++unit) {
        value /= 1024;
    }
    const int decimals = value >= 100 || value == std::floor(value) ? 0 : 1;
    return fmt::format("{:.{}f} {}", value, decimals, units[unit]);
}

std::string format_duration(double seconds) {
    const long long whole = std::llround(seconds);
    if (seconds < 9.95) {
        return fmt::format("{:.1f} s", seconds);
    }
    if (whole < 100) {
        return fmt::format("{} s", whole);
    }
    if (whole < 3600) {
        return fmt::format("{} min {} s", whole / 60, whole % 60);
    }
    return fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
}

std::string format_time(const char* pattern, const std::tm& time) {
    std::array<char, 64> text{};
    return {text.data(), std::strftime(text.data(), text.size(), pattern, &time)};
}

} // namespace peano
