#include "core/distributed/mpi_plugin.hpp"

#include "core/base/run_path.hpp"
#include "peano/error.hpp"

#include <string>

#include <dlfcn.h>

namespace peano::distributed {

bool built_with_mpi() {
    return PEANO_WITH_MPI != 0;
}

const MpiPlugin& mpi_plugin() {
    if (!built_with_mpi()) {
        throw Error("this build of peano has no MPI; install libopenmpi-dev, and build it anew");
    }
    void* const library =
        dlopen(along_run_path("libpeano-mpi.so").c_str(), RTLD_NOW | RTLD_NODELETE);
    const void* const plugin = library != nullptr ? dlsym(library, "peano_mpi_plugin") : nullptr;
    if (plugin == nullptr) {
        throw Error(std::string("cannot load the MPI part of peano: ") + dlerror());
    }
    return *static_cast<const MpiPlugin*>(plugin);
}

} // namespace peano::distributed
