// The commands and their options. Each returns an exit status, or throws.
#pragma once

#include "peano/density.hpp"
#include "peano/files.hpp"
#include "peano/functions.hpp"
#include "peano/multiply.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace peano::cli {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, interrupted = 130 };

struct StudyOptions {
    std::string config;
    std::vector<std::string> overrides;
    std::optional<std::string> out, trace;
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

/// What the commands on matrices have in common.
struct EngineOptions {
    std::optional<std::size_t> block_size;
    std::optional<std::string> blocks_file;
    RuntimeOptions runtime;
    FilePart part; ///< Of each input. An overlap has no spin.
    std::optional<std::string> out, trace;
    bool json = false;
};

struct ProductOptions {
    std::string a, b;
    std::optional<std::string> add;
    MultiplyOptions multiply;
    std::size_t repeat = 1;
    EngineOptions engine;
};

ExitStatus multiply_command(const ProductOptions& options);

struct SolveOptions {
    std::string matrix;
    std::optional<std::string> overlap;
    std::size_t occupied = 0;
    double tolerance = SolverOptions{}.tolerance;
    EngineOptions engine;

    [[nodiscard]] std::string files() const { return matrix + (overlap ? " and " + *overlap : ""); }
};

ExitStatus inverse_sqrt_command(const SolveOptions& options);
ExitStatus purify_command(const SolveOptions& options);

/// The files of H and S: one of each, or those of a set.
struct ProblemFiles {
    std::vector<std::string> h, s;
    std::vector<double> weights; ///< One for each H of a set.

    [[nodiscard]] std::vector<std::string> all() const {
        std::vector<std::string> files = h;
        files.insert(files.end(), s.begin(), s.end());
        return files;
    }

    /// For the front of an error. The library's errors name the member of a set by its number.
    [[nodiscard]] std::string named() const {
        return h.size() > 1 ? "" : h[0] + (s.empty() ? "" : " and " + s[0]);
    }
};

struct DensityCommand {
    ProblemFiles files;
    Filling filling;
    DensityOptions how;
    std::optional<std::string> energy_weighted, populations, report, positions, cell;
    EngineOptions engine;
};

ExitStatus density_command(const DensityCommand& options);

/// It has a name or a power.
struct FunctionCommand {
    SolveOptions solve;
    std::optional<NamedFunction> name;
    std::optional<double> power;
};

ExitStatus function_command(const FunctionCommand& options);

/// The local density of states that `spectrum` is asked for.
struct LocalRequest {
    std::optional<std::string> path;
    std::vector<std::pair<std::size_t, std::size_t>> rows; ///< First and last, from 1; none is all.
    std::vector<double> energies;                          ///< None is the whole spectrum.

    [[nodiscard]] bool is_wanted() const { return path || !rows.empty() || !energies.empty(); }
};

struct SpectrumCommand {
    ProblemFiles files;
    std::optional<double> near;
    std::size_t count = 0;
    std::optional<double> broadening;
    std::optional<double> tolerance; ///< Of the levels if they are wanted, and else of the DOS.
    LineShape shape = LineShape::gaussian;
    LocalRequest local;
    std::optional<std::string> report;
    EngineOptions engine;

    [[nodiscard]] double level_tolerance() const {
        return tolerance.value_or(SolverOptions{}.tolerance);
    }

    [[nodiscard]] double local_tolerance() const { return near ? 0.01 : tolerance.value_or(0.01); }

    /// A curve that only the report wants may be rough.
    [[nodiscard]] double dos_tolerance() const {
        return !near ? tolerance.value_or(0.01) : broadening ? 0.01 : 0.1;
    }
};

ExitStatus spectrum_command(const SpectrumCommand& options);

/// Reads the command line, and runs the command that it names.
ExitStatus dispatch(int argc, const char* const* argv);

} // namespace peano::cli
