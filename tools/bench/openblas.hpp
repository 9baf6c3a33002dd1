// OpenBLAS, loaded at run time so that its symbols cannot be mixed up with those of BLIS.
#pragma once

#include "peano/error.hpp"

#include <string>

#include <dlfcn.h>

namespace peano::bench {

template <class Function>
Function* openblas_function(const char* name) {
    static void* const library = dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
    void* const function = library != nullptr ? dlsym(library, name) : nullptr;
    if (function == nullptr) {
        throw Error(std::string("cannot find OpenBLAS's ") + name);
    }
    return reinterpret_cast<Function*>(function);
}

using Dgemm = void(const char* transpose_a, const char* transpose_b, const int* m, const int* n,
                   const int* k, const double* alpha, const double* a, const int* lda,
                   const double* b, const int* ldb, const double* beta, double* c, const int* ldc);

/// Its version, and the processor whose kernels it has chosen.
inline std::string openblas_version() {
    const std::string config = openblas_function<const char*()>("openblas_get_config")();
    return config.substr(0, config.find(' ', config.find(' ') + 1)) + " for " +
           openblas_function<const char*()>("openblas_get_corename")();
}

} // namespace peano::bench
