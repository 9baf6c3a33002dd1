// In place of lapack.cpp, in a build without LAPACK.
#include "core/kernel/lapack.hpp"
#include "peano/error.hpp"

namespace peano::kernel {
namespace {

[[noreturn]] void lack_lapack() {
    throw Error("this build has no LAPACK");
}

} // namespace

std::optional<std::string> lapack_version() {
    return std::nullopt;
}

bool factor_cholesky(const Parallel& /*parallel*/, Strided /*a*/) {
    lack_lapack();
}

void reduce_by_factor(const Parallel& /*parallel*/, Strided /*a*/, Strided /*l*/) {
    lack_lapack();
}

Eigenproblem::Eigenproblem(const Parallel& parallel, Strided a, Strided vectors, double* work)
    : parallel_(&parallel), a_(a), vectors_(vectors), work_(work) {
    lack_lapack();
}

Strided Eigenproblem::take_vectors(size_t /*first*/, size_t /*count*/) {
    lack_lapack();
}

} // namespace peano::kernel
