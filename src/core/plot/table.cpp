#include "core/plot/table.hpp"

#include "core/base/text.hpp"

#include <array>
#include <cmath>

namespace peano::plot {
namespace {

bool starts_character(char byte) {
    return (byte & 0xc0) != 0x80;
}

} // namespace

size_t width_of(std::string_view text) {
    return static_cast<size_t>(std::ranges::count_if(text, starts_character));
}

std::string shortened(std::string_view text, size_t most) {
    if (width_of(text) <= most) {
        return std::string(text);
    }
    size_t end = 0;
    for (size_t seen = 0; (seen += starts_character(text[end]) ? 1U : 0U) < most;) {
        ++end;
    }
    return std::string(text.substr(0, end)) + "\u2026";
}

std::string to_text(const Table& table) {
    std::vector<Table::Row> rows = table.rows;
    if (!table.header.empty()) {
        rows.insert(rows.begin(), table.header);
    }
    std::vector<size_t> widths;
    for (const Table::Row& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], width_of(row[column]));
        }
    }
    std::string text;
    for (const Table::Row& row : rows) {
        std::string line;
        for (size_t column = 0; column < row.size(); ++column) {
            const std::string padding(widths[column] - width_of(row[column]), ' ');
            line += "  " +
                    (column < table.text_columns ? row[column] + padding : padding + row[column]);
        }
        text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
    }
    return text;
}

Table without_empty_columns(const Table& table) {
    Table kept{{}, std::vector<Table::Row>(table.rows.size())};
    const size_t columns = table.rows.empty() ? 0 : table.rows.front().size();
    for (size_t column = 0; column < columns; ++column) {
        if (std::ranges::all_of(table.rows,
                                [&](const Table::Row& row) { return row.at(column).empty(); })) {
            continue;
        }
        kept.text_columns += column < table.text_columns ? 1 : 0;
        if (!table.header.empty()) {
            kept.header.push_back(table.header.at(column));
        }
        for (size_t row = 0; row < table.rows.size(); ++row) {
            kept.rows[row].push_back(table.rows[row].at(column));
        }
    }
    return kept;
}

std::string paragraph(std::string_view text, std::string_view lead) {
    constexpr size_t columns = 100;
    std::string lines(lead);
    size_t used = 0;
    for (const std::string_view word : split(text, ' ')) {
        if (used != 0 && width_of(lead) + used + 1 + width_of(word) > columns) {
            lines += '\n' + std::string(width_of(lead), ' ');
            used = 0;
        }
        lines.append(used == 0 ? "" : " ").append(word);
        used += width_of(word) + (used == 0 ? 0 : 1);
    }
    return lines + '\n';
}

std::string three_digits(double value) {
    const double size = std::abs(value) * 1.0005; // so that 9.996 counts as 10
    if (size != 0 && size < 1e-3) {
        return fmt::format("{:.1e}", value);
    }
    const int before_point = size == 0 ? 3 : static_cast<int>(std::floor(std::log10(size))) + 1;
    return fmt::format("{:.{}f}", value, std::max(0, 3 - before_point));
}

std::string known_digits(double value, const Estimate& estimate) {
    const auto place_of = [](double size) {
        return static_cast<int>(std::floor(std::log10(size * 1.0005)));
    };
    const int first = estimate.value != 0 ? place_of(std::abs(estimate.value)) : 0;
    const double margin = (estimate.high - estimate.low) / 2;
    const int last = margin > 0 ? std::clamp(place_of(margin), first - 2, first - 1) : first - 1;
    const double unit = std::pow(10, last);
    return fmt::format("{:.{}f}", std::round(value / unit) * unit + 0.0, std::max(0, -last));
}

std::string format_seconds(double seconds) {
    constexpr std::array units{"s", "ms", "\u00b5s", "ns"};
    size_t unit = 0;
    for (; seconds < 0.995 && unit + 1 < units.size(); ++unit) {
        seconds *= 1000;
    }
    return fmt::format("{} {}", known_digits({seconds, seconds, seconds}), units[unit]);
}

std::string percent(double share) {
    return share < 0.1 ? fmt::format("{:.2g}%", 100 * share) : fmt::format("{:.0f}%", 100 * share);
}

std::string format_misses(double misses) {
    return three_digits(misses < 1e-3 ? 0 : misses);
}

} // namespace peano::plot
