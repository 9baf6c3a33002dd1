// Plays a program that uses another MPI than peano does. No MPI is started.
#include "peano/peano.hpp"

#include <array>
#include <cstdio>
#include <cstring>
#include <string>

namespace {

const char* vendor = "";

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" PEANO_API int MPI_Get_library_version(char* text, int* length) {
    *length = static_cast<int>(std::strlen(vendor));
    std::memcpy(text, vendor, std::strlen(vendor) + 1);
    return 0;
}

int main() {
    const auto is_refused = [](const char* version) {
        vendor = version;
        try {
            peano::runtime_on_fortran_comm(0);
        } catch (const peano::Error& error) {
            std::puts(error.what());
            return std::string(error.what()).find("another MPI") != std::string::npos;
        }
        return false;
    };
    // peano is built with one of the two families, and takes all of that family.
    const bool has_mpich = is_refused("Open MPI v4.1.4, package: Debian OpenMPI");
    bool passed = is_refused("HPE MPT 2.25") && is_refused("");
    for (const char* version :
         std::array{"MPICH Version:\t4.0.2\nMPICH Release date",
                    "MPI VERSION    : CRAY MPICH version 8.1.25", "MVAPICH2 Version      :\t2.3.7",
                    "MVAPICH Version:\t3.0", "Intel(R) MPI Library 2021.9 for Linux* OS"}) {
        passed = is_refused(version) != has_mpich && passed;
    }
    return passed ? 0 : 1;
}
