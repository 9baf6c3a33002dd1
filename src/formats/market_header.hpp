// The banner and the size line of a Matrix Market file.
#pragma once

#include "io/fields.hpp"
#include "io/line_reader.hpp"

namespace peano::formats {

struct MarketHeader {
    enum class Symmetry { general, symmetric, skew };

    bool array = false;
    bool pattern = false;
    Symmetry symmetry = Symmetry::general;
    size_t rows = 0;
    size_t cols = 0;
    size_t entries = 0; ///< That the file should hold.
};

MarketHeader read_header(io::LineReader& lines);

/// The next line that is neither blank nor a comment.
inline std::optional<io::Fields> next_content(io::LineReader& lines) {
    while (const auto line = lines.next()) {
        if (const io::Fields fields(*line); !fields.finished()) {
            return fields;
        }
    }
    return std::nullopt;
}

} // namespace peano::formats
