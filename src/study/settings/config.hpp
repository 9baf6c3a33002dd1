// The settings of a study, and the INI file that holds them.
#pragma once

#include "study/settings/case.hpp"

#include <filesystem>
#include <map>

namespace peano::experiment {

namespace limits {
inline constexpr size_t config_bytes = mib;
inline constexpr size_t title_bytes = 1000;
inline constexpr size_t cases = 10'000;
inline constexpr size_t matrix_size = 50'000;
inline constexpr size_t repeats = 10'000;
inline constexpr size_t threads = 4096;
inline constexpr size_t cpu_number = 1 << 20;
inline constexpr size_t grain = matrix_size * matrix_size * matrix_size;
inline constexpr size_t cache_bytes = 256 * mib;
} // namespace limits

struct CacheGeometry {
    size_t size = mib;
    size_t line = 64;
    size_t ways = 16;

    bool operator==(const CacheGeometry&) const = default;
};

struct Config {
    /// In `threads`: every CPU that the process may use.
    static constexpr size_t all = 0;
    /// In `grains`: tasks of at most about 2 ms, and enough of them for the threads.
    static constexpr size_t automatic = 0;

    std::string title = "Locality study";
    std::vector<Locality> localities{Locality::perfect, Locality::peano, Locality::temporal,
                                     Locality::none, Locality::dense};
    std::vector<MatrixSource> matrices{MatrixSource{}};
    std::vector<size_t> neighbours{100};
    std::vector<size_t> matrix_sizes{3000}; ///< A file has its own.
    std::vector<size_t> block_sizes{3, 4, 5, 6, 7, 8, 16, 32, 200};
    size_t repeats = 30;
    double time_budget = 240;
    std::uint64_t seed = 1;
    std::vector<Placement> placements{Placement::pinned};
    std::vector<size_t> threads{all};
    std::vector<runtime::CpuId> cores; ///< None for auto.
    std::vector<size_t> grains{automatic};
    std::vector<AllocatorKind> allocators{AllocatorKind::system};
    std::vector<KernelBackend> backends{KernelBackend::blis};
    std::optional<CacheGeometry> cache_model;

    bool operator==(const Config&) const = default;
};

/// A configuration that knows where each of its values came from.
struct LoadedConfig {
    Config config;
    std::string file;
    std::map<std::string, std::string> origins; ///< By "section.key", for the keys that were set.

    /// "study.ini:7", "--set experiment.seed", or the file alone for a default.
    [[nodiscard]] std::string origin(const std::string& key) const;

    /// What starts an error about that key: "study.ini:7: seed", or "--set experiment.seed".
    [[nodiscard]] std::string blame(const std::string& key) const;
};

/// `overrides` are SECTION.KEY=VALUE. Throws an InputError that names the place and the cause.
/// Matrix files that the text names are found from `folder`, and those that an override names from
/// the working folder.
LoadedConfig parse_config(std::string_view text, const std::string& file,
                          std::span<const std::string> overrides = {},
                          const std::filesystem::path& folder = {});
LoadedConfig read_config(const std::filesystem::path& path,
                         std::span<const std::string> overrides = {});

/// "--set runtime.threads=2", if the `word` is a key's name or nearly one.
std::optional<std::string> override_for(std::string_view word, std::string_view value);

/// Every setting, as text that parses to the same configuration.
std::string to_ini(const Config& config);

/// A warning for each setting that the others leave without effect, with the key to change. A
/// default is none, since the saved settings of a run list every key.
std::vector<std::string> settings_without_effect(const LoadedConfig& loaded);

} // namespace peano::experiment
