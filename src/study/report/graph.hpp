// The task graph of each case: its figures, its timeline, and the speed-up that it allows.
#pragma once

#include "study/report/figures.hpp"

namespace peano::report {

inline constexpr const char* task_title = "The tasks of one whole multiplication";

/// A row for each of the `cases` that has figures of its graph. `with_model` adds the speed-up that
/// the graph allows on 4 to 256 cores.
Table task_table(const std::vector<Result>& cases, bool with_model);

/// The timelines that the run has kept, and the model for its cases on the most threads.
Figures graph_figures(const Results& results, const std::vector<Group>& groups);

} // namespace peano::report
