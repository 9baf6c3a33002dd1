#pragma once

#include "core/plot/table.hpp"

#include <filesystem>

namespace peano::plot {

struct Figure {
    std::string name; ///< Of its file, without ".svg".
    std::string svg;
    std::string caption;
};

using Figures = std::vector<Figure>;

/// The mark of a verdict. It has no colour, since on a page those belong to the curves.
enum class Tone { good, doubtful, bad, neutral };

/// An HTML page that needs no other file, built from the top down. All text is escaped.
class Page {
public:
    static constexpr const char* file_name = "report.html";

    explicit Page(std::string title) : title_(std::move(title)) {}

    void heading(std::string_view text);
    void subheading(std::string_view text);
    void paragraph(std::string_view text);
    void warning(std::string_view text);
    void code(std::string_view text);
    void table(const Table& table);
    void figures(const Figures& figures);
    void verdict(std::string_view statement, std::string_view verdict, Tone tone,
                 std::string_view finding);

    [[nodiscard]] std::string html() const;

    /// Writes the page, and each figure as a file of its own. Returns the page's path.
    [[nodiscard]] std::filesystem::path save(const std::filesystem::path& folder) const;

private:
    std::string title_;
    std::string body_;
    Figures figures_;
};

} // namespace peano::plot
