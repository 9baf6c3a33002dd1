#pragma once

#include "study/report/reports.hpp"
#include "study/report/sections.hpp"
#include "support/made_up.hpp"

namespace peano::test {

/// With one space between any two words, so that a test need not know where lines break.
inline std::string unwrapped(std::string text) {
    std::ranges::replace(text, '\n', ' ');
    std::vector<std::string_view> words = split(text, ' ');
    std::erase(words, "");
    return join(words, " ");
}

inline std::string words_of(const experiment::Results& results) {
    return unwrapped(report::to_text(results));
}

inline bool says(const std::string& text, std::string_view words) {
    return text.find(words) != std::string::npos;
}

/// The file of a figure in the report; empty if there is none.
inline std::string figure_of(const experiment::Results& results, const std::string& name) {
    const Scratch folder;
    std::ignore = report::page_of(results).save(folder.path());
    return read_file(folder / (name + ".svg"));
}

} // namespace peano::test
