#include "cli/file_names.hpp"

#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <filesystem>
#include <map>

namespace peano::cli {
namespace {

/// A pipe has no canonical name.
std::filesystem::path resolved(const std::filesystem::path& path) {
    std::error_code error;
    const std::filesystem::path found = weakly_canonical(absolute(path, error), error);
    return error ? path : found;
}

} // namespace

bool is_special_file(const std::string& path) {
    std::error_code error;
    const std::filesystem::file_status status = std::filesystem::status(path, error);
    return exists(status) && !is_regular_file(status);
}

std::vector<std::string> paths_for_members(const std::optional<std::string>& path,
                                           std::size_t members) {
    if (!path) {
        return {};
    }
    if (members == 1) {
        return {*path};
    }
    const std::filesystem::path whole(*path);
    if (!whole.has_filename() || is_special_file(*path)) {
        throw InputError(fmt::format("each member of a set gets a numbered file, so {} must be the "
                                     "name of an ordinary file",
                                     in_quotes(*path)));
    }
    std::string ending = whole.extension().string();
    if (lower_case(ending) == ".gz") {
        ending.insert(0, whole.stem().extension().string());
    }
    std::vector<std::string> paths;
    for (std::size_t member = 1; member <= members; ++member) {
        paths.push_back(
            fmt::format("{}.{}{}", path->substr(0, path->size() - ending.size()), member, ending));
    }
    return paths;
}

void require_distinct(const std::vector<Destination>& destinations) {
    std::map<std::filesystem::path, std::string> taken;
    for (const auto& [what, path] : destinations) {
        if (const auto [first, is_new] = taken.emplace(resolved(path), what); !is_new) {
            throw InputError(fmt::format("{} and {} cannot both go to {}", first->second, what,
                                         printable(path)));
        }
    }
}

void require_inputs_kept(const std::string& output, const std::vector<std::string>& inputs) {
    for (const std::string& input : inputs) {
        if (!is_special_file(input) && resolved(input) == resolved(output)) {
            throw InputError(
                fmt::format("a result would replace {}, which is an input", printable(input)));
        }
    }
}

} // namespace peano::cli
