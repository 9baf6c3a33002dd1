// Tables and paragraphs, for a terminal and for a page.
#pragma once

#include "core/base/estimate.hpp"
#include "core/base/numbers.hpp"

#include <string>
#include <vector>

namespace peano::plot {

struct Table {
    using Row = std::vector<std::string>;

    Row header; ///< May be empty.
    std::vector<Row> rows;
    size_t text_columns = 0; ///< The number of leading columns that are aligned left.
};

std::string to_text(const Table& table);

/// So a table may list every column that could apply. Its rows must be of one length.
Table without_empty_columns(const Table& table);

/// Characters, not bytes.
size_t width_of(std::string_view text);

/// The start of `text`, with an ellipsis if it is wider than `most`.
std::string shortened(std::string_view text, size_t most);

/// Broken into lines for a terminal of 100 columns. The first starts with `lead`, and the rest are
/// indented as far.
std::string paragraph(std::string_view text, std::string_view lead = "");

/// Three significant digits, or all those before the point: "0.0312", "4.50", "1234".
std::string three_digits(double value);

/// A `value`, rounded at the first digit that is uncertain in the `estimate`. The estimate itself
/// keeps two or three significant digits.
std::string known_digits(double value, const Estimate& estimate);
inline std::string known_digits(const Estimate& estimate) {
    return known_digits(estimate.value, estimate);
}

/// To two digits: "85 ns", "1.2 ms", "340 s".
std::string format_seconds(double seconds);

/// A share, to two significant digits or whole percent: "0.39%", "3.1%", "100%".
std::string percent(double share);

/// Misses per product. The few that only fill the cache at the start count as 0.
std::string format_misses(double misses);

} // namespace peano::plot
