// Results as text for a terminal of 100 columns.
#pragma once

#include "study/report/comparison.hpp"

namespace peano::report {

std::string to_text(const Results& results);
std::string to_text(const Comparison& comparison);

} // namespace peano::report
