#include "study/settings/config.hpp"

#include "core/base/lists.hpp"

namespace peano::experiment {

std::vector<std::string> settings_without_effect(const LoadedConfig& loaded) {
    const Config& config = loaded.config;
    const Config defaults;
    std::vector<std::string> warnings;
    const auto note = [&](bool holds, const std::string& key, std::string_view cause) {
        if (holds && loaded.origins.contains(key)) {
            warnings.push_back(fmt::format("{}: {}", loaded.blame(key), cause));
        }
    };
    const bool pinned = contains(config.placements, Placement::pinned);
    const bool spread = contains(config.placements, Placement::spread);
    const bool one_thread = config.threads == std::vector<size_t>{1};
    note(!spread && !one_thread && config.threads != defaults.threads, "runtime.threads",
         "this has no effect, because pinned and unpinned have one thread; add spread to "
         "runtime.placement");
    note(!spread && !pinned && !config.cores.empty(), "runtime.core",
         "this has no effect, because unpinned is bound to no CPU; add pinned or spread to "
         "runtime.placement");
    note(!spread && pinned && config.cores.size() > 1, "runtime.core",
         "all but the first CPU have no effect, because pinned has one thread; add spread to "
         "runtime.placement");
    note(spread && !pinned && config.cores.size() == 1 && !one_thread, "runtime.core",
         "one CPU has no effect on a spread of several threads; list more, or add pinned to "
         "runtime.placement");

    note(std::ranges::none_of(config.matrices, &MatrixSource::is_cloud) &&
             config.neighbours != defaults.neighbours,
         "experiment.neighbours",
         "this has no effect without a cloud; add cloud to experiment.matrix");
    note(std::ranges::all_of(config.matrices, &MatrixSource::is_file) &&
             config.matrix_sizes != defaults.matrix_sizes,
         "experiment.matrix_size",
         "this has no effect, because a file has its own size; add full or cloud to "
         "experiment.matrix");

    if (config.localities == std::vector{Locality::dense}) {
        const char* const cause =
            "this has no effect on dense, which has no blocks; add peano to experiment.localities";
        note(std::ranges::none_of(config.matrices, &MatrixSource::sparse) &&
                 config.block_sizes != defaults.block_sizes,
             "experiment.block_sizes", cause);
        note(config.grains != defaults.grains, "runtime.grain", cause);
        if (config.cache_model) {
            warnings.push_back(fmt::format("{}: [cache_model]: {}", loaded.file, cause));
        }
    }
    return warnings;
}

} // namespace peano::experiment
