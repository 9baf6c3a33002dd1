#include "core/runtime/limits.hpp"

#include "core/base/lists.hpp"
#include "core/base/text.hpp"

#include <fstream>
#include <limits>
#include <sstream>

#include <sys/resource.h>

namespace peano::runtime {
namespace {

namespace fs = std::filesystem;

/// Word number `index` of a file, if it is a number. "max" and "-1" mean no limit, and are not.
std::optional<size_t> number_in(const fs::path& file, size_t index = 0) {
    std::ifstream stream(file);
    std::string word;
    for (size_t i = 0; i <= index; ++i) {
        if (!(stream >> word)) {
            return std::nullopt;
        }
    }
    return to_number<size_t>(word);
}

/// The folders of this process's cgroup and all above it, in versions 1 and 2 alike.
std::vector<fs::path> cgroup_folders(const fs::path& root, std::string_view controller) {
    std::vector<fs::path> folders;
    std::ifstream stream(root / "proc/self/cgroup");
    for (std::string line; std::getline(stream, line);) {
        const auto fields = split(line, ':');
        if (fields.size() < 3 ||
            !(fields[1].empty() || contains(split(fields[1], ','), controller))) {
            continue;
        }
        fs::path folder = root / "sys/fs/cgroup" / (fields[1].empty() ? "" : controller);
        folders.push_back(folder);
        const std::string path = line.substr(fields[0].size() + fields[1].size() + 2);
        for (const fs::path& step : fs::path(path).relative_path()) {
            folders.push_back(folder /= step);
        }
    }
    return folders;
}

/// The number on the line that starts with `key`.
std::optional<size_t> number_after(const fs::path& file, std::string_view key) {
    std::ifstream stream(file);
    for (std::string line; std::getline(stream, line);) {
        size_t number = 0;
        if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> number) {
            return number;
        }
    }
    return std::nullopt;
}

/// A cgroup's limit less what is in use. Cached files do not count: the kernel gives them up.
std::optional<size_t> room_in(const fs::path& folder, const char* limit_file,
                              const char* usage_file, const std::string& prefix) {
    const auto limit = number_in(folder / limit_file);
    if (!limit) {
        return std::nullopt;
    }
    size_t used = number_in(folder / usage_file).value_or(0);
    for (const char* cache : {"active_file ", "inactive_file "}) {
        used -= std::min(used, number_after(folder / "memory.stat", prefix + cache).value_or(0));
    }
    return *limit - std::min(used, *limit);
}

} // namespace

std::optional<size_t> kernel_statistic(const fs::path& file, std::string_view key) {
    const auto kibibytes = number_after(file, key);
    return kibibytes ? std::optional(*kibibytes * kib) : std::nullopt;
}

MemoryLimit memory_limit(const fs::path& root) {
    MemoryLimit least{std::numeric_limits<size_t>::max(), "addressable"};
    const auto consider = [&](std::optional<size_t> bytes, const char* source) {
        if (bytes && *bytes < least.bytes) {
            least = {*bytes, source};
        }
    };
    consider(kernel_statistic(root / "proc/meminfo", "MemAvailable:"), "available on this machine");
    for (const fs::path& folder : cgroup_folders(root, "memory")) {
        consider(room_in(folder, "memory.max", "memory.current", ""), "left in the cgroup");
        consider(room_in(folder, "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
                 "left in the cgroup");
    }
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        const size_t mapped = kernel_statistic(root / "proc/self/status", "VmSize:").value_or(0);
        consider(limit.rlim_cur - std::min<size_t>(mapped, limit.rlim_cur), "left under ulimit -v");
    }
    return least;
}

std::optional<size_t> cpu_quota(const fs::path& root) {
    std::optional<size_t> least;
    const auto consider = [&](std::optional<size_t> time, std::optional<size_t> period) {
        if (time && period && *period != 0) {
            const size_t cpus = std::max<size_t>(1, divide_up(*time, *period));
            least = std::min(cpus, least.value_or(cpus));
        }
    };
    for (const fs::path& folder : cgroup_folders(root, "cpu")) {
        consider(number_in(folder / "cpu.max"), number_in(folder / "cpu.max", 1));
        consider(number_in(folder / "cpu.cfs_quota_us"), number_in(folder / "cpu.cfs_period_us"));
    }
    return least;
}

} // namespace peano::runtime
