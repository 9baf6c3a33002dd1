#include "core/distributed/mpi_plugin.hpp"

#include "core/base/run_path.hpp"
#include "core/distributed/grid.hpp"
#include "peano/error.hpp"

#include <string>

#include <dlfcn.h>

namespace peano::distributed {
namespace {

const void* from_plugin(const std::string& part, const char* file, const char* symbol) {
    void* const library = dlopen(along_run_path(file).c_str(), RTLD_NOW | RTLD_NODELETE);
    const void* const found = library != nullptr ? dlsym(library, symbol) : nullptr;
    if (found == nullptr) {
        throw Error("cannot load the " + part + " part of peano: " + dlerror());
    }
    return found;
}

} // namespace

bool built_with_mpi() {
    return PEANO_WITH_MPI != 0;
}

const MpiPlugin& mpi_plugin() {
    if (!built_with_mpi()) {
        throw Error("this build of peano has no MPI; install libopenmpi-dev, and build it anew");
    }
    return *static_cast<const MpiPlugin*>(
        from_plugin("MPI", "libpeano-mpi.so", "peano_mpi_plugin"));
}

bool built_with_scalapack() {
    return PEANO_WITH_SCALAPACK != 0;
}

GridMaker scalapack_plugin() {
    return *static_cast<const GridMaker*>(
        from_plugin("ScaLAPACK", "libpeano-scalapack.so", "peano_scalapack_plugin"));
}

} // namespace peano::distributed
