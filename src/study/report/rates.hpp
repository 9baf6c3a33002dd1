// The tables and notes that state what a run measured.
#pragma once

#include "core/plot/table.hpp"
#include "study/report/group.hpp"

namespace peano::report {

/// Block sizes down, with each N and grain or with each fill, and localities across. Full matrices
/// then have the speedups over no locality.
Table rate_table(const Sweep& sweep);

/// Likewise, the milliseconds for one multiplication.
Table time_table(const Sweep& sweep);

/// Modelled lines missed per product. It has no rows if the model was not run.
Table miss_table(const Sweep& sweep);

/// A row for each case.
Table case_table(const Results& results);

/// Its facets, its CPUs and its clock.
std::string heading_of(const Sweep& sweep);

/// "1 MiB, 16 ways, 64-byte lines".
std::string describe(const experiment::CacheGeometry& cache);

/// How the cases were timed and checked, and what the marks in the tables mean.
std::vector<std::string> method_notes(const Results& results);

/// Which kernel ran at which block sizes.
std::string describe_routes(const Results& results);

/// What a reader must know first: that the run did not get to its end, did not get its cores, or
/// has cases whose threads did not share the work.
std::vector<std::string> run_warnings(const Results& results);

} // namespace peano::report
