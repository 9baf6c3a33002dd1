#pragma once

#include <string>
#include <string_view>

namespace peano::plot {

/// Stays text in HTML and SVG, between tags and in a quoted attribute alike.
std::string escaped(std::string_view text);

/// `text` between tags.
std::string element(std::string_view tag, std::string_view text);

} // namespace peano::plot
