#include "runtime/limits.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"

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

} // namespace

std::optional<size_t> kernel_statistic(const fs::path& file, std::string_view key) {
    std::ifstream stream(file);
    for (std::string line; std::getline(stream, line);) {
        size_t kibibytes = 0;
        if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> kibibytes) {
            return kibibytes * kib;
        }
    }
    return std::nullopt;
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
        for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
            consider(number_in(folder / file), "allowed by the cgroup");
        }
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
