// What the operating system grants this process, beyond its CPU mask.
#pragma once

#include "core/base/numbers.hpp"

#include <filesystem>
#include <optional>
#include <string>

namespace peano::runtime {

struct MemoryLimit {
    size_t bytes = 0;
    std::string source; ///< Completes "only 2 GiB is ...".
};

/// What can still be taken: the least that the machine, the cgroups and `ulimit -v` have left.
/// `root` is where /proc and /sys are found.
MemoryLimit memory_limit(const std::filesystem::path& root = "/");

/// The CPUs' worth of time that the cgroup allows, rounded up, if it sets a quota.
std::optional<size_t> cpu_quota(const std::filesystem::path& root = "/");

/// The number after `key` in a file like /proc/meminfo, in bytes.
std::optional<size_t> kernel_statistic(const std::filesystem::path& file, std::string_view key);

} // namespace peano::runtime
