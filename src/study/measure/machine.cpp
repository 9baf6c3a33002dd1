#include "study/measure/machine.hpp"

#include "core/kernel/kernel.hpp"
#include "core/kernel/lapack.hpp"
#include "core/runtime/executor.hpp"
#include "core/runtime/limits.hpp"

#include <spdlog/version.h>

#include <fstream>

#include <sys/utsname.h>
#include <unistd.h>

namespace peano::experiment {
namespace {

#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
constexpr bool optimised = true;
#else
constexpr bool optimised = false;
#endif

#ifdef __clang__
constexpr const char* compiler = __VERSION__;
#else
constexpr const char* compiler = "GCC " __VERSION__;
#endif

} // namespace

Machine describe_machine(const runtime::Topology& topology) {
    Machine machine;
    machine.processor = topology.processor();
    if (utsname names{}; uname(&names) == 0) {
        machine.system = fmt::format("{} {} {}", names.sysname, names.release, names.machine);
    }
    machine.cores = topology.cores().size();
    machine.cpus = topology.cpus();
    for (const runtime::Cache& cache : topology.caches()) {
        machine.caches.push_back(fmt::format("L{} {}", cache.level, format_bytes(cache.bytes)));
    }
    machine.memory_bytes = runtime::kernel_statistic("/proc/meminfo", "MemTotal:").value_or(0);
    std::ifstream(fmt::format("/sys/devices/system/cpu/cpu{}/cpufreq/scaling_governor",
                              machine.cpus.front())) >>
        machine.governor;
    machine.compiler = compiler;
    machine.optimised = optimised;
    machine.versions = library_versions();
    machine.counters_missing = runtime::Meter(std::array{gettid()}).obstacle();
    return machine;
}

std::map<std::string, std::string> library_versions() {
    std::map<std::string, std::string> versions{
        {"peano-runtime", PEANO_VERSION},
        {"BLIS", kernel::blis_version()},
        {"LAPACK", kernel::lapack_version()},
        {"oneTBB", runtime::tbb_version()},
        {"hwloc", runtime::hwloc_version()},
        {"spdlog", fmt::format("{}.{}.{}", SPDLOG_VER_MAJOR, SPDLOG_VER_MINOR, SPDLOG_VER_PATCH)},
    };
    if (const auto xsmm = kernel::xsmm_version()) {
        versions["LIBXSMM"] = *xsmm;
    }
    return versions;
}

std::vector<std::string> warnings_about(const Machine& machine) {
    std::vector<std::string> warnings;
    if (!machine.optimised) {
        warnings.emplace_back("this is a debug build, so its timings say little; configure with "
                              "--buildtype=release and no sanitizer");
    }
    if (!machine.governor.empty() && machine.governor != "performance") {
        warnings.push_back(
            fmt::format("the CPU frequency governor is {}; 'performance' gives steadier timings",
                        in_quotes(machine.governor)));
    }
    return warnings;
}

} // namespace peano::experiment
