#pragma once

#include "core/plot/table.hpp"

#include <filesystem>
#include <map>

namespace peano::plot {

struct Figure {
    std::string name; ///< Of its file, without ".svg".
    std::string svg;
    std::string caption;
};

/// The mark of a verdict. It has no colour, since on a page those belong to the curves.
enum class Tone { good, doubtful, bad, neutral };

/// A report, built from the top down. It reads as an HTML page that needs no other file, in which
/// all text is escaped, or without its figures as text for a terminal of 100 columns.
class Page {
public:
    static constexpr const char* file_name = "report.html";

    explicit Page(std::string title);

    /// It shows only if something follows it, so a section that has nothing to say leaves no trace.
    void heading(std::string_view text);
    /// An empty one is left out.
    void paragraph(std::string_view text);
    void warning(std::string_view text);
    /// Its lines are never broken, so that they can be copied.
    void code(std::string_view text);
    /// Columns without a cell are left out, and so is a table without any.
    void table(const Table& table, std::string_view title = "");
    /// Consecutive ones stand side by side. After the first of a name, their files are numbered
    /// "size-2" and so on, and those beyond the 16th are left out.
    void figure(Figure figure);
    void verdict(std::string_view statement, std::string_view verdict, Tone tone,
                 std::string_view finding);

    [[nodiscard]] std::string html() const;
    [[nodiscard]] const std::string& text() const { return text_; }

    /// Writes the page, and each figure as a file of its own. Returns the page's path.
    [[nodiscard]] std::filesystem::path save(const std::filesystem::path& folder) const;

private:
    void add(const std::string& html, const std::string& text);

    std::string title_;
    std::string body_, text_;
    std::string html_heading_, text_heading_; // that wait for their first content
    std::vector<Figure> figures_;
    std::map<std::string, size_t> figures_named_;
};

} // namespace peano::plot
