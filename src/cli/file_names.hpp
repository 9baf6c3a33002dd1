// The names of the files that a command writes.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace peano::cli {

struct Destination {
    std::string what; ///< Such as "D".
    std::string path;
};

/// Whether it is there, and is a device, a pipe or a folder.
bool is_special_file(const std::string& path);

/// None without a path. For several members of a set, D.mtx.gz gives D.1.mtx.gz, D.2.mtx.gz and
/// so on.
std::vector<std::string> paths_for_members(const std::optional<std::string>& path,
                                           std::size_t members);

/// It is an InputError if two lead to the same file.
void require_distinct(const std::vector<Destination>& destinations);

/// It is an InputError if the `output` would replace one of the `inputs`.
void require_inputs_kept(const std::string& output, const std::vector<std::string>& inputs);

} // namespace peano::cli
