// The kinds of value in a configuration. Each throws an InputError that gives the cause, and the
// caller adds the place.
#pragma once

#include "core/base/lists.hpp"
#include "core/base/names.hpp"
#include "core/base/numbers.hpp"

namespace peano::experiment {

struct Bounds {
    size_t least = 0;
    size_t most = 0;
    std::string_view keyword{}; ///< What the key takes besides numbers, for a message.
};

/// The comma-separated items, without quotes. There is at least one.
std::vector<std::string> parse_list(std::string_view text);

/// Likewise, but a comma or a space inside quotes belongs to its item.
std::vector<std::string> parse_quoted_list(std::string_view text);

size_t parse_count(std::string_view text, Bounds bounds);

/// A list of counts and ranges such as "3-8, 16", sorted and with each count once.
std::vector<size_t> parse_counts(std::string_view text, Bounds bounds);

double parse_seconds(std::string_view text);

/// "64", "512 KiB", "1.5 MiB". K, M, G, KB, MB and GB are binary units too, as they are for caches.
size_t parse_bytes(std::string_view text, Bounds bounds);

/// UTF-8 with no control characters.
std::string parse_text(std::string_view text, size_t most_bytes);

template <class Enum>
std::vector<Enum> parse_names(std::string_view text, std::string_view what) {
    std::vector<Enum> values;
    for (const std::string& item : parse_list(text)) {
        add_once(values, parse_name<Enum>(item, what));
    }
    return values;
}

} // namespace peano::experiment
