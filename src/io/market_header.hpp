// The banner and the size line of a Matrix Market file.
#pragma once

#include "io/fields.hpp"
#include "io/line_reader.hpp"

namespace peano::io {

struct MarketHeader {
    enum class Symmetry { general, symmetric, skew };

    bool array = false;
    bool pattern = false;
    Symmetry symmetry = Symmetry::general;
    size_t rows = 0;
    size_t cols = 0;
    size_t entries = 0; ///< That the file should hold.
};

MarketHeader read_header(LineReader& lines);

/// The next line that is neither blank nor a comment.
inline std::optional<Fields> next_content(LineReader& lines) {
    while (const auto line = lines.next()) {
        if (const Fields fields(*line); !fields.finished()) {
            return fields;
        }
    }
    return std::nullopt;
}

} // namespace peano::io
