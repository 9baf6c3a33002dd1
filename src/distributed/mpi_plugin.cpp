#include "distributed/mpi_plugin.hpp"

#include "peano/error.hpp"

#include <string>

#include <dlfcn.h>

namespace peano::distributed {

bool built_with_mpi() {
    return PEANO_WITH_MPI != 0;
}

// It is found by the run path of the library or program that this code is in.
const MpiPlugin& mpi_plugin() {
    if (!built_with_mpi()) {
        throw Error("this build of peano has no MPI; install libopenmpi-dev and libmetis-dev, and "
                    "build it anew");
    }
    void* const library = dlopen("libpeano-mpi.so", RTLD_NOW | RTLD_NODELETE);
    const void* const plugin = library != nullptr ? dlsym(library, "peano_mpi_plugin") : nullptr;
    if (plugin == nullptr) {
        throw Error(std::string("cannot load the MPI part of peano: ") + dlerror());
    }
    return *static_cast<const MpiPlugin*>(plugin);
}

} // namespace peano::distributed
