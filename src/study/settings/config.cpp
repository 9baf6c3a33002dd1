#include "study/settings/config.hpp"

#include "core/base/lists.hpp"
#include "core/io/text_file.hpp"
#include "study/settings/ini.hpp"
#include "study/settings/keys.hpp"

namespace peano::experiment {
namespace {

void open_section(Config& config, std::string_view section) {
    const auto sections = distinct(all_keys(), &Key::section);
    if (!contains(sections, section)) {
        throw InputError(fmt::format("unknown section {}; {}", in_quotes(section),
                                     suggestion(section, sections)));
    }
    if (section == cache_section && !config.cache_model) {
        config.cache_model.emplace();
    }
}

const Key& find_key(std::string_view section, std::string_view name) {
    std::vector<std::string_view> names;
    const Key* elsewhere = nullptr;
    for (const Key& key : all_keys()) {
        if (key.section == section && key.name == name) {
            return key;
        }
        if (key.section == section) {
            names.push_back(key.name);
        }
        elsewhere = key.name == name ? &key : elsewhere;
    }
    if (elsewhere != nullptr) {
        throw InputError(fmt::format("the key '{}' belongs in the section [{}]{}", name,
                                     elsewhere->section,
                                     section.empty() ? "" : fmt::format(", not [{}]", section)));
    }
    if (section.empty()) {
        throw InputError(fmt::format("the key {} comes before any [section]", in_quotes(name)));
    }
    throw InputError(fmt::format("unknown key {} in [{}]; {}", in_quotes(name), section,
                                 suggestion(name, names)));
}

/// The end of a message, if the `value` is a right list but for its commas.
std::string with_commas(Config config, const Key& key, std::string value) {
    std::ranges::replace_if(
        value, [](char letter) { return contains(std::string_view(",;\t"), letter); }, ' ');
    std::vector<std::string_view> items = split(value, ' ');
    std::erase(items, "");
    try {
        key.parse(config, join(items));
    } catch (const InputError&) {
        return "";
    }
    return fmt::format("; a list has commas: {} = {}", key.name, join(items));
}

void assign(Config& config, const Key& key, std::string_view written, bool name_key) {
    const std::string value = unquoted(written);
    if (trim(value).empty() && key.name != "title") {
        throw InputError(fmt::format("'{}' has no value", key.name));
    }
    try {
        key.parse(config, key.keeps_quotes ? written : value);
    } catch (const InputError& error) {
        throw InputError(fmt::format(
            "{}{}{}", name_key ? fmt::format("{}: ", key.name) : "", error.what(),
            key.keeps_quotes || key.name == "title" ? "" : with_commas(config, key, value)));
    }
}

void apply_entry(LoadedConfig& loaded, const IniEntry& entry) {
    const std::string place = fmt::format("{}:{}", loaded.file, entry.line);
    try {
        if (entry.key.empty()) {
            open_section(loaded.config, entry.section);
            return;
        }
        const Key& key = find_key(entry.section, entry.key);
        const auto [first, is_new] = loaded.origins.emplace(entry.section + "." + entry.key, place);
        if (!is_new) {
            throw InputError(
                fmt::format("the key '{}' is repeated; it was set at {}", key.name, first->second));
        }
        assign(loaded.config, key, entry.value, true);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", place, error.what()));
    }
}

void apply_override(LoadedConfig& loaded, std::string_view text) {
    const size_t equals = text.find('=');
    const size_t dot = text.substr(0, equals).find('.');
    if (equals == std::string_view::npos || dot == std::string_view::npos) {
        const auto meant =
            override_for(trim(text.substr(0, equals)),
                         equals == std::string_view::npos ? "VALUE" : text.substr(equals + 1));
        throw InputError(fmt::format("--set {}: expected SECTION.KEY=VALUE{}", in_quotes(text),
                                     meant ? fmt::format("; did you mean {}?", *meant) : ""));
    }
    const std::string section = lower_case(trim(text.substr(0, dot)));
    const std::string key = lower_case(trim(text.substr(dot + 1, equals - dot - 1)));
    const std::string place = "--set " + printable(section + "." + key);
    try {
        open_section(loaded.config, section);
        assign(loaded.config, find_key(section, key), trim(text.substr(equals + 1)), false);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", place, error.what()));
    }
    loaded.origins[section + "." + key] = place;
}

/// Makes the paths absolute, so that the saved settings run again from any folder.
void locate_files(LoadedConfig& loaded, const std::filesystem::path& folder) {
    std::vector<MatrixSource> located;
    for (MatrixSource matrix : loaded.config.matrices) {
        if (matrix.is_file()) {
            std::error_code error;
            const auto path = std::filesystem::current_path(error) / folder / matrix.path;
            // The file itself may be a link, and it is the link's extension that tells the format.
            const auto parent = std::filesystem::weakly_canonical(path.parent_path(), error);
            matrix.path = error ? path : parent / path.filename();
        }
        if (printable(matrix.path) != matrix.path || printable(matrix.name) != matrix.name) {
            throw InputError(fmt::format(
                "{}: the path {} has a control character or is not UTF-8, so the results "
                "could not name it; rename the file, or name a link to it",
                loaded.blame("experiment.matrix"), in_quotes(matrix.path)));
        }
        add_once(located, matrix);
    }
    loaded.config.matrices = located;
}

/// Checks the values that depend on one another.
void reconcile(LoadedConfig& loaded) {
    Config& config = loaded.config;
    // The size of a file is not known until it is read.
    const size_t largest = std::ranges::any_of(config.matrices, &MatrixSource::is_file)
                               ? limits::matrix_size
                               : config.matrix_sizes.back();
    const bool blocked = config.localities != std::vector{Locality::dense};
    if (!loaded.origins.contains("experiment.block_sizes")) {
        std::erase_if(config.block_sizes, [&](size_t size) { return size > largest; });
        config.block_sizes.resize(std::max<size_t>(1, config.block_sizes.size()), largest);
    } else if (blocked && config.block_sizes.back() > largest) {
        throw InputError(fmt::format(
            "{}: a block of {} is larger than the matrix (matrix_size = {})",
            loaded.blame("experiment.block_sizes"), config.block_sizes.back(), largest));
    }
    if (const auto& cache = config.cache_model;
        cache && cache->size % (cache->line * cache->ways) != 0) {
        const bool size_given = loaded.origins.contains("cache_model.size");
        throw InputError(
            fmt::format("{}: a cache of {} bytes is not a whole number of sets of {} lines of {}",
                        loaded.origin(size_given ? "cache_model.size" : "cache_model.ways"),
                        cache->size, cache->ways, cache->line));
    }
}

} // namespace

std::string LoadedConfig::origin(const std::string& key) const {
    const auto found = origins.find(key);
    return found == origins.end() ? file : found->second;
}

std::string LoadedConfig::blame(const std::string& key) const {
    const std::string place = origin(key);
    return place == "--set " + key ? place
                                   : fmt::format("{}: {}", place, key.substr(key.find('.') + 1));
}

LoadedConfig parse_config(std::string_view text, const std::string& file,
                          std::span<const std::string> overrides,
                          const std::filesystem::path& folder) {
    LoadedConfig loaded{{}, file, {}};
    for (const IniEntry& entry : parse_ini(text, file)) {
        apply_entry(loaded, entry);
    }
    const std::string origin_in_text = loaded.origin("experiment.matrix");
    for (const std::string& assignment : overrides) {
        apply_override(loaded, assignment);
    }
    locate_files(loaded, loaded.origin("experiment.matrix") == origin_in_text ? folder : "");
    reconcile(loaded);
    return loaded;
}

LoadedConfig read_config(const std::filesystem::path& path,
                         std::span<const std::string> overrides) {
    return parse_config(io::read_text_file(path, limits::config_bytes), printable(path.string()),
                        overrides, path.parent_path());
}

std::optional<std::string> override_for(std::string_view word, std::string_view value) {
    const std::string wanted = lower_case(word);
    const auto name =
        nearest(wanted == "kernel" ? "backend" : wanted, distinct(all_keys(), &Key::name));
    if (!name) {
        return std::nullopt;
    }
    const std::string assignment =
        fmt::format("{}.{}={}", std::ranges::find(all_keys(), *name, &Key::name)->section, *name,
                    printable(trim(value)));
    return "--set " + (contains(assignment, ' ') ? in_double_quotes(assignment) : assignment);
}

std::string to_ini(const Config& config) {
    std::string text;
    std::string_view section;
    for (const Key& key : all_keys()) {
        if (key.section == cache_section && !config.cache_model) {
            continue;
        }
        if (key.section != section) {
            text += fmt::format("{}[{}]\n", section.empty() ? "" : "\n", key.section);
            section = key.section;
        }
        text += fmt::format("{:<11} = {}\n", key.name, key.format(config));
    }
    return text;
}

} // namespace peano::experiment
