// The folder in which a run is saved.
#pragma once

#include "study/measure/results.hpp"

namespace peano::experiment {

std::string to_json(const Results& results);
std::string to_csv(const Results& results);

/// Throws an InputError that starts with `file`.
Results parse_results(std::string_view json, const std::string& file);

/// Throws an InputError unless `folder` can be written to, or can be made. Changes nothing.
void require_writable_folder(const std::filesystem::path& folder);

/// Throws an InputError unless `folder` is empty or can be made. Changes nothing.
void require_unused_folder(const std::filesystem::path& folder);

/// Makes the folder and creates `first_file` in it, which only one of several programs can do.
void claim_folder(const std::filesystem::path& folder, const std::string& first_file);

/// Claims a new folder under `parent`, named after `stem` and the time.
std::filesystem::path claim_new_folder(const std::filesystem::path& parent, const std::string& stem,
                                       const std::string& first_file);

/// Writes results.json and results.csv.
void save_results(const std::filesystem::path& folder, const Results& results);

/// From a run's folder, or from its results.json.
Results load_results(const std::filesystem::path& path);

} // namespace peano::experiment
