// What the report of a run says, from top to bottom.
#pragma once

#include "study/report/claims.hpp"
#include "study/report/comparison.hpp"

namespace peano::report {

Page page_of(const Results& results);

/// For a terminal: the main sections of the page, with the verdicts last so that they stay in view.
std::string to_text(const Results& results);

} // namespace peano::report
