// The commands and their options. Each returns an exit status, or throws.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace peano::cli {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, interrupted = 130 };

struct StudyOptions {
    std::string config;
    std::vector<std::string> overrides;
    std::optional<std::string> out;
    bool dry_run = false;
};

ExitStatus study_command(const StudyOptions& options);

ExitStatus topology_command();

ExitStatus report_command(const std::filesystem::path& run);

struct CompareOptions {
    std::vector<std::string> runs;
    std::optional<std::string> out;
};

ExitStatus compare_command(const CompareOptions& options);

/// Reads the command line, and runs the command that it names.
ExitStatus dispatch(int argc, const char* const* argv);

} // namespace peano::cli
