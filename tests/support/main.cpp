#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

namespace {

bool ran_nothing = false;

struct Counter : doctest::ConsoleReporter {
    using ConsoleReporter::ConsoleReporter;

    void test_run_end(const doctest::TestRunStats& stats) override {
        ran_nothing = stats.numTestCasesPassingFilters == 0;
        ConsoleReporter::test_run_end(stats);
    }
};

DOCTEST_REGISTER_REPORTER("counting", 1, Counter);

} // namespace

int main(int argc, char** argv) {
    doctest::Context context;
    context.addFilter("reporters", "counting");
    context.applyCommandLine(argc, argv);
    const int status = context.run();
    if (ran_nothing) {
        std::puts("Skipped: no test ran. Those on real matrices need PEANO_DATA_DIR.");
        return 77; // Meson's status for that
    }
    return status;
}
