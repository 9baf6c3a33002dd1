// Finding a library that was installed with ours.
#pragma once

#include <string>
#include <vector>

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

namespace peano {

/// The path that dlopen would find for `file` from the library or program that this code is in,
/// or else `file` itself. dlopen goes by the run path of its caller, which is the wrong one where a
/// sanitizer or a profiler has wrapped it.
inline std::string along_run_path(const std::string& file) {
    static const char landmark = 0;
    Dl_info symbol{};
    void* self = nullptr;
    Dl_serinfo size{};
    if (dladdr1(&landmark, &symbol, &self, RTLD_DL_LINKMAP) == 0 ||
        dlinfo(self, RTLD_DI_SERINFOSIZE, &size) != 0) {
        return file;
    }
    // The list of folders and their names follow the first element.
    std::vector<Dl_serinfo> room(size.dls_size / sizeof(Dl_serinfo) + 1, size);
    if (dlinfo(self, RTLD_DI_SERINFO, room.data()) != 0) {
        return file;
    }
    const Dl_serpath* const folders = room.front().dls_serpath;
    for (unsigned at = 0; at < size.dls_cnt; ++at) {
        std::string path = std::string(folders[at].dls_name) + '/' + file;
        if (access(path.c_str(), R_OK) == 0) {
            return path;
        }
    }
    return file;
}

} // namespace peano
