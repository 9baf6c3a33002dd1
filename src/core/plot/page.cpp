#include "core/plot/page.hpp"

#include "core/base/text.hpp"
#include "core/io/output_file.hpp"
#include "core/plot/svg.hpp"

#include <array>
#include <utility>

namespace peano::plot {
namespace {

constexpr std::string_view light_rules = R"(
:root { color-scheme: light dark; --page: #fff; --ink: #1a1a1a; --soft: #555b63; --rule: #d5d9de; }
body { background: var(--page); color: var(--ink); font: 16px/1.5 system-ui, sans-serif;
       max-width: 66rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1 { line-height: 1.2; margin-bottom: .4rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid var(--rule); }
h3 { font-size: 1rem; margin-bottom: .3rem; }
p { max-width: 50rem; }
.claim { margin: .7rem 0; padding-left: .8rem; border-left: 4px solid var(--rule); }
.claim b { white-space: nowrap; }
.claim span { display: block; color: var(--soft); }
.warning { padding: .4rem .8rem; border: 2px solid var(--ink); border-radius: 4px; font-weight: 600; }
.figures { display: grid; gap: 1.5rem 2rem; margin: 1rem 0;
           grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)); }
figure { margin: 0; max-width: 36rem; }
figure svg { width: 100%; height: auto; }
figcaption { color: var(--soft); font-size: .875rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .8125rem; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .35rem; text-align: right; border-bottom: 1px solid var(--rule); }
th { vertical-align: bottom; }
td { white-space: nowrap; vertical-align: top; }
.text { text-align: left; }
td.text:last-child { white-space: normal; }
pre { padding: .6rem; border: 1px solid var(--rule); border-radius: 4px; font-size: .8125rem;
      white-space: pre-wrap; overflow-wrap: anywhere; }
)";

constexpr std::string_view dark_rules = R"(
:root { --page: #16181c; --ink: #e4e6e9; --soft: #a9b0b8; --rule: #3a3f46; }
)";

std::string to_html(const Table& table) {
    const auto row_html = [&](const Table::Row& row, std::string_view tag) {
        std::string html = "<tr>";
        for (size_t column = 0; column < row.size(); ++column) {
            html += fmt::format("<{0}{1}>{2}</{0}>", tag,
                                column < table.text_columns ? " class=\"text\"" : "",
                                escaped(trim(row[column])));
        }
        return html + "</tr>\n";
    };
    std::string html = "<div class=\"scroll\"><table>\n";
    if (!table.header.empty()) {
        html += row_html(table.header, "th");
    }
    for (const Table::Row& row : table.rows) {
        html += row_html(row, "td");
    }
    return html + "</table></div>\n";
}

/// A last column of text may be long, and is wrapped.
std::string to_wrapped_text(Table table) {
    if (!table.header.empty() || table.text_columns < table.rows.front().size()) {
        return to_text(table);
    }
    std::vector<std::string> values;
    for (Table::Row& row : table.rows) {
        values.push_back(std::exchange(row.back(), "|"));
    }
    const std::string leads = to_text(table);
    const auto lines = split(leads, '\n');
    std::string text;
    for (size_t row = 0; row < values.size(); ++row) {
        text += paragraph(values[row], lines[row].substr(0, lines[row].size() - 1));
    }
    return text;
}

} // namespace

Page::Page(std::string title) : title_(std::move(title)), text_(plot::paragraph(title_)) {}

void Page::add(const std::string& html, const std::string& text) {
    body_ += std::exchange(html_heading_, "") + html;
    text_ += text.empty() ? "" : std::exchange(text_heading_, "") + text;
}

void Page::heading(std::string_view text) {
    html_heading_ = element("h2", text);
    text_heading_ = '\n' + plot::paragraph(text) +
                    std::string(std::min<size_t>(100, width_of(text)), '-') + '\n';
}

void Page::paragraph(std::string_view text) {
    if (!text.empty()) {
        add(element("p", text), plot::paragraph(text));
    }
}

void Page::warning(std::string_view text) {
    add(fmt::format("<p class=\"warning\">{}</p>\n", escaped(text)), plot::paragraph(text));
}

void Page::code(std::string_view text) {
    std::string html;
    for (const std::string_view line : split(trim(text), '\n')) {
        html += escaped(line) + '\n';
    }
    add("<pre>" + html + "</pre>\n", fmt::format("  {}\n", trim(text)));
}

void Page::table(const Table& table, std::string_view title) {
    const Table shown = without_empty_columns(table);
    if (!shown.rows.empty() && !shown.rows.front().empty()) {
        add((title.empty() ? "" : element("h3", title)) + to_html(shown),
            (text_heading_.empty() ? "\n" : "") + (title.empty() ? "" : plot::paragraph(title)) +
                to_wrapped_text(shown));
    }
}

void Page::figure(Figure figure) {
    constexpr size_t most_of_a_name = 16;
    const size_t number = ++figures_named_[figure.name];
    if (number > most_of_a_name) {
        return;
    }
    // Inside HTML, SVG needs no namespace, and the page is then free of addresses.
    std::string svg = figure.svg;
    svg.erase(svg.find("xmlns"), svg.find("width") - svg.find("xmlns"));
    constexpr std::string_view grid_end = "</div>\n";
    const bool beside_last = html_heading_.empty() && body_.ends_with("</figure>\n</div>\n");
    body_.resize(body_.size() - (beside_last ? grid_end.size() : 0));
    add(fmt::format("{}<figure>\n{}{}</figure>\n{}", beside_last ? "" : "<div class=\"figures\">\n",
                    svg, figure.caption.empty() ? "" : element("figcaption", figure.caption),
                    grid_end),
        "");
    figure.name += number == 1 ? "" : fmt::format("-{}", number);
    figures_.push_back(std::move(figure));
}

void Page::verdict(std::string_view statement, std::string_view verdict, Tone tone,
                   std::string_view finding) {
    constexpr std::array marks{"\u2713 ", "\u2248 ", "\u2717 ", ""};
    add(fmt::format("<p class=\"claim\">{}: {}<b>{}</b>.\n{}</p>\n", escaped(statement),
                    marks.at(static_cast<size_t>(tone)), escaped(verdict),
                    element("span", finding)),
        plot::paragraph(fmt::format("{}: {}.", statement, verdict), "  ") +
            plot::paragraph(finding, "     "));
}

std::string Page::html() const {
    return fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "{}<style>{}@media screen and (prefers-color-scheme: dark) {{{}{}}}\n</style>\n"
        "</head>\n<body>\n{}{}</body>\n</html>\n",
        element("title", title_), light_rules, dark_rules, dark_figure_rules(),
        element("h1", title_), body_);
}

std::filesystem::path Page::save(const std::filesystem::path& folder) const {
    for (const Figure& figure : figures_) {
        io::write_file(folder / (figure.name + ".svg"), figure.svg);
    }
    io::write_file(folder / file_name, html());
    return folder / file_name;
}

} // namespace peano::plot
