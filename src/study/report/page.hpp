#pragma once

#include "core/plot/table.hpp"
#include "study/report/figures.hpp"

#include <filesystem>

namespace peano::report {

/// An HTML page that needs no other file, built from the top down. All text is escaped.
class Page {
public:
    static constexpr const char* file_name = "report.html";

    explicit Page(std::string title) : title_(std::move(title)) {}

    void heading(std::string_view text);
    void subheading(std::string_view text);
    void paragraph(std::string_view text);
    void caution(std::string_view text);
    void code(std::string_view text);
    void table(const Table& table);
    void figures(const Figures& figures);
    void claim(const experiment::Claim& claim);

    /// Writes the page, and each figure as a file of its own. Returns the page's path.
    [[nodiscard]] std::filesystem::path save(const std::filesystem::path& folder) const;

private:
    std::string title_;
    std::string body_;
    Figures figures_;
};

} // namespace peano::report
