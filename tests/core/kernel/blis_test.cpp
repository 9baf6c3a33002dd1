// BLIS reads its variables once, so the tests of those start the program.
#include "support/program.hpp"

namespace peano::test {
namespace {

TEST_CASE("no variable of BLIS ends the program, and a static BLIS heeds none") {
    const Scratch folder;
    const std::string sample = source_file("docs/examples/chain.mtx");
    const auto square = [&](const std::string& shell) {
        return run_program(folder,
                           {"multiply", sample, sample, "--kernel", "blis", "--block-size", "144",
                            "--quiet", "-o", "c.mtx"},
                           shell);
    };
    const Outcome plain = square("unset BLIS_ARCH_TYPE");
    REQUIRE(plain.status == 0);
    const std::string expected = read_file(folder / "c.mtx");
    // By their numbers in BLIS 0.9, 1 needs a Xeon Phi, and 2 and 15 are in no build for x86-64.
    for (const std::string setting :
         {"BLIS_ARCH_TYPE=haswell", "BLIS_ARCH_TYPE=nonsense",
          "BLIS_ARCH_TYPE=", "BLIS_ARCH_TYPE=1", "BLIS_ARCH_TYPE=2", "BLIS_ARCH_TYPE=15",
          "BLIS_ARCH_TYPE=999", "BLIS_ARCH_TYPE=-7", "BLIS_ARCH_DEBUG=1",
          "BLIS_PACK_A=1 BLIS_PACK_B=1", "BLIS_NUM_THREADS=7 BLIS_JC_NT=3"}) {
        CAPTURE(setting);
        const Outcome outcome = square("export " + setting);
        if (PEANO_BLIS_STATIC != 0) {
            CHECK(outcome.status == 0);
            CHECK(outcome.err == plain.err);
            CHECK((read_file(folder / "c.mtx") == expected));
        } else if (outcome.status != 0) {
            CHECK(outcome.status == 1);
            check_contains(outcome.err, "unset it");
        }
    }
}

} // namespace
} // namespace peano::test
