#include "core/runtime/openmp.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <set>

#include <dlfcn.h>
#include <link.h>

namespace peano::runtime {
namespace {

// Asked for by name, because Python's modules each load one privately, often under a new name.
std::vector<std::string> loaded_runtimes() {
    std::vector<std::string> paths;
    dl_iterate_phdr(
        [](dl_phdr_info* library, size_t /*size*/, void* found) {
            const std::string_view path = library->dlpi_name;
            const std::string_view file = path.substr(path.rfind('/') + 1);
            if (file.starts_with("libgomp") || file.starts_with("libomp") ||
                file.starts_with("libiomp") || file.starts_with("libnvomp")) {
                static_cast<std::vector<std::string>*>(found)->emplace_back(path);
            }
            return 0;
        },
        &paths);
    return paths;
}

OpenmpPlaces places_of(void* library) {
    const auto count = reinterpret_cast<int (*)()>(dlsym(library, "omp_get_num_places"));
    const auto size = reinterpret_cast<int (*)(int)>(dlsym(library, "omp_get_place_num_procs"));
    const auto list =
        reinterpret_cast<void (*)(int, int*)>(dlsym(library, "omp_get_place_proc_ids"));
    const auto processors = reinterpret_cast<int (*)()>(dlsym(library, "omp_get_num_procs"));
    if (count == nullptr || size == nullptr || list == nullptr || processors == nullptr) {
        return {};
    }
    OpenmpPlaces openmp{{}, static_cast<size_t>(processors())};
    for (int place = 0; place < count(); ++place) {
        std::vector<int> cpus(static_cast<size_t>(size(place)));
        list(place, cpus.data());
        openmp.places.emplace_back(cpus.begin(), cpus.end());
    }
    return openmp;
}

} // namespace

std::vector<OpenmpPlaces> openmp_places() {
    constexpr std::array variables{"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY",
                                   "KMP_AFFINITY"};
    std::vector<OpenmpPlaces> all;
    if (std::ranges::none_of(variables,
                             [](const char* name) { return std::getenv(name) != nullptr; })) {
        return all;
    }
    for (const std::string& path : loaded_runtimes()) {
        if (void* const library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD)) {
            all.push_back(places_of(library));
            dlclose(library);
        }
    }
    return all;
}

std::vector<CpuId> cpus_before_binding(const OpenmpPlaces& openmp, std::span<const CpuId> main_cpus,
                                       std::span<const CpuId> usable) {
    std::set<CpuId> listed;
    bool bound = false;
    for (const std::vector<CpuId>& place : openmp.places) {
        listed.insert(place.begin(), place.end());
        bound = bound || std::ranges::is_permutation(place, main_cpus);
    }
    // GOMP_CPU_AFFINITY can name CPUs that the process was not given.
    if (!bound || listed.size() > openmp.processors) {
        return {};
    }
    // The places may leave some CPUs out. Which ones is known only if the process had them all.
    return openmp.processors >= usable.size() ? std::vector(usable.begin(), usable.end())
                                              : std::vector(listed.begin(), listed.end());
}

} // namespace peano::runtime
