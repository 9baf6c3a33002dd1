#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

int main(int argc, char** argv) {
    const auto selects = [&](const char* folder) {
        return argc > 1 && std::strstr(argv[1], folder) != nullptr;
    };
    if ((selects("tests/data/") || selects("tests/liquids/")) &&
        std::getenv("PEANO_DATA_DIR") == nullptr) {
        std::puts("Skipped: PEANO_DATA_DIR does not name a folder of real matrices.");
        return 77; // Meson's status for that
    }
    return doctest::Context(argc, argv).run();
}
