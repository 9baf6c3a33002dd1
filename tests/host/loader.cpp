// A host that loads the library named, multiplies, and unloads it, and watches its own state.
#include "peano/peano.h"

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

namespace {

/// The environment, and which files are open.
std::string state() {
    std::string text;
    for (char** variable = environ; *variable != nullptr; ++variable) {
        text += *variable;
    }
    for (int file = 0; file < 64; ++file) {
        text += fcntl(file, F_GETFD) == -1 ? '-' : '+';
    }
    return text;
}

void compare(const char* when) {
    static const std::string* const first = new std::string(state());
    if (when != nullptr) {
        std::printf("%s: %s\n", when, state() == *first ? "untouched" : "changed");
    }
}

#define FUNCTION(name) reinterpret_cast<decltype(&(name))>(dlsym(library, #name))

bool multiply(void* library) {
    constexpr int64_t blocks = 40;
    const std::vector<int64_t> sizes(blocks, 8);
    const std::vector<double> ones(64 * blocks * blocks, 1);
    peano_runtime* runtime = nullptr;
    peano_matrix* a = nullptr;
    const bool done =
        FUNCTION(peano_runtime_create)(2, nullptr, nullptr, nullptr, &runtime) == PEANO_OK &&
        FUNCTION(peano_matrix_from_dense)(runtime, blocks, sizes.data(), blocks, sizes.data(),
                                          ones.data(), &a) == PEANO_OK &&
        FUNCTION(peano_multiply)(runtime, 0, 0, 1, a, a, 0, &a, 0, nullptr) == PEANO_OK;
    FUNCTION(peano_matrix_destroy)(a);
    FUNCTION(peano_runtime_destroy)(runtime);
    return done;
}

} // namespace

int main(int argc, char** argv) {
    compare(nullptr);
    std::atexit([] { compare("at exit"); });
    void* const library = argc == 2 ? dlopen(argv[1], RTLD_NOW | RTLD_LOCAL) : nullptr;
    if (library == nullptr || !multiply(library)) {
        return 1;
    }
    compare("after loading");
    dlclose(library);
    compare("after unloading");
    return 0;
}
