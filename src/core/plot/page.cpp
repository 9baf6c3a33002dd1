#include "core/plot/page.hpp"

#include "core/base/text.hpp"
#include "core/io/output_file.hpp"
#include "core/plot/markup.hpp"
#include "core/plot/svg.hpp"

#include <array>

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

} // namespace

void Page::heading(std::string_view text) {
    body_ += element("h2", text);
}

void Page::subheading(std::string_view text) {
    body_ += element("h3", text);
}

void Page::paragraph(std::string_view text) {
    body_ += element("p", text);
}

void Page::warning(std::string_view text) {
    body_ += fmt::format("<p class=\"warning\">{}</p>\n", escaped(text));
}

void Page::code(std::string_view text) {
    body_ += "<pre>";
    for (const std::string_view line : split(trim(text), '\n')) {
        body_ += escaped(line) + '\n';
    }
    body_ += "</pre>\n";
}

void Page::table(const Table& table) {
    body_ += to_html(table);
}

void Page::figures(const Figures& figures) {
    body_ += "<div class=\"figures\">\n";
    for (const Figure& figure : figures) {
        // Inside HTML, SVG needs no namespace, and the page is then free of addresses.
        std::string svg = figure.svg;
        svg.erase(svg.find("xmlns"), svg.find("width") - svg.find("xmlns"));
        body_ += fmt::format("<figure>\n{}{}</figure>\n", svg,
                             figure.caption.empty() ? "" : element("figcaption", figure.caption));
        figures_.push_back(figure);
    }
    body_ += "</div>\n";
}

void Page::verdict(std::string_view statement, std::string_view verdict, Tone tone,
                   std::string_view finding) {
    constexpr std::array marks{"\u2713 ", "\u2248 ", "\u2717 ", ""};
    body_ += fmt::format("<p class=\"claim\">{}: {}<b>{}</b>.\n{}</p>\n", escaped(statement),
                         marks.at(static_cast<size_t>(tone)), escaped(verdict),
                         element("span", finding));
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
