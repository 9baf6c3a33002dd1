#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

int main(int argc, char** argv) {
    if (argc > 1 && std::strstr(argv[1], "tests/data/") != nullptr &&
        std::getenv("PEANO_DATA_DIR") == nullptr) {
        std::puts("Skipped: PEANO_DATA_DIR does not name a folder of real matrices.");
        return 77; // Meson's status for that
    }
    return doctest::Context(argc, argv).run();
}
