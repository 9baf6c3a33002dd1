// What the processor and the operating system did during the cases.
#pragma once

#include "study/report/pairing.hpp"

namespace peano::report {

inline constexpr const char* disturbance_title = "Disturbances per second of timed work";

/// A row for each group, over all its cases. It has no rows if nothing was recorded.
Table disturbance_table(std::span<const Group> groups);

/// A row for each match, with the two sides next to each other. Likewise without rows.
Table disturbance_table(const Pairing& pairing, const std::string& base_name,
                        const std::string& other_name);

/// A row for each case that has hardware counts.
Table counter_table(const Group& group);

/// What is missing and why, and what the marks mean.
std::vector<std::string> event_notes(const Results& results);

} // namespace peano::report
