// results.json and results.csv.
#pragma once

#include "study/measure/results.hpp"

namespace peano::experiment {

std::string to_json(const Results& results);
std::string to_csv(const Results& results);

/// Throws an InputError that starts with `file`.
Results parse_results(std::string_view json, const std::string& file);

} // namespace peano::experiment
