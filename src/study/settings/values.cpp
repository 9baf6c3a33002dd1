#include "study/settings/values.hpp"

#include "study/settings/ini.hpp"

#include <cmath>
#include <map>

namespace peano::experiment {
namespace {

/// A list may end in a comma, but may have no other gap.
std::vector<std::string> without_gaps(std::vector<std::string> items) {
    if (items.size() > 1 && items.back().empty()) {
        items.pop_back();
    }
    if (contains(items, "")) {
        throw InputError("the list has an empty item");
    }
    return items;
}

} // namespace

std::vector<std::string> parse_list(std::string_view text) {
    std::vector<std::string> items;
    for (const std::string_view item : split(text, ',')) {
        items.emplace_back(trim(unquoted(trim(item))));
    }
    return without_gaps(items);
}

std::vector<std::string> parse_quoted_list(std::string_view text) {
    std::vector<std::string> items;
    for (const std::string_view item : split_outside_quotes(text)) {
        items.push_back(unquoted(item));
    }
    return without_gaps(items);
}

size_t parse_count(std::string_view text, Bounds bounds) {
    const auto count = to_number<size_t>(trim(text));
    if (!count || *count < bounds.least || *count > bounds.most) {
        throw InputError(
            fmt::format("expected {}a whole number from {} to {}, found {}",
                        bounds.keyword.empty() ? "" : in_quotes(bounds.keyword) + " or ",
                        bounds.least, bounds.most, in_quotes(trim(text))));
    }
    return *count;
}

std::vector<size_t> parse_counts(std::string_view text, Bounds bounds) {
    std::map<size_t, size_t> last_of_range;
    for (const std::string& item : parse_list(with_plain_minus(text))) {
        const size_t at = item.find('-', 1);
        const bool range = at != std::string::npos && at + 1 < item.size();
        const size_t first = parse_count(range ? item.substr(0, at) : item, bounds);
        const size_t last = range ? parse_count(item.substr(at + 1), bounds) : first;
        if (last < first) {
            throw InputError(fmt::format("the range {} runs backwards", in_quotes(item)));
        }
        last_of_range[first] = std::max(last, last_of_range[first]);
    }
    std::vector<size_t> counts;
    for (const auto& [first, last] : last_of_range) {
        if (constexpr size_t most = 100'000; last - first >= most || counts.size() >= most) {
            throw InputError(fmt::format("the list has more than the limit of {} numbers", most));
        }
        for (size_t n = counts.empty() ? first : std::max(first, counts.back() + 1); n <= last;) {
            counts.push_back(n++);
        }
    }
    return counts;
}

double parse_seconds(std::string_view text) {
    constexpr double most = 1e7;
    const auto seconds = to_number<double>(with_plain_minus(trim(text)));
    if (!seconds || !(*seconds >= 0 && *seconds <= most)) {
        throw InputError(
            fmt::format("expected seconds from 0 to {:.0f}, found {}", most, in_quotes(text)));
    }
    return *seconds;
}

size_t parse_bytes(std::string_view text, Bounds bounds) {
    static const std::map<std::string, size_t> units{
        {"", 1},      {"b", 1},         {"bytes", 1},      {"k", kib},
        {"kb", kib},  {"kib", kib},     {"m", mib},        {"mb", mib},
        {"mib", mib}, {"g", kib * mib}, {"gb", kib * mib}, {"gib", kib * mib}};
    const size_t digits = std::min(text.size(), text.find_first_not_of("0123456789.+ "));
    const auto number = to_number<double>(trim(text.substr(0, digits)));
    const auto unit = units.find(lower_case(trim(text.substr(digits))));
    const double bytes = number && unit != units.end() ? *number * to_double(unit->second) : -1;
    if (bytes < to_double(bounds.least) || bytes > to_double(bounds.most) ||
        bytes != std::floor(bytes)) {
        throw InputError(fmt::format("expected a size from {} to {}, found {}",
                                     format_bytes(bounds.least), format_bytes(bounds.most),
                                     in_quotes(text)));
    }
    return static_cast<size_t>(bytes);
}

std::string parse_text(std::string_view text, size_t most_bytes) {
    std::string plain(text);
    std::ranges::replace(plain, '\t', ' ');
    if (plain.size() > most_bytes) {
        throw InputError(fmt::format("the text is longer than the limit of {} bytes", most_bytes));
    }
    if (printable(plain) != plain) {
        throw InputError(fmt::format("{} has a control character or is not UTF-8; save the file "
                                     "as UTF-8 or UTF-16",
                                     in_quotes(plain)));
    }
    return plain;
}

} // namespace peano::experiment
