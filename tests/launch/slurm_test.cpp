// The program with the variables that Slurm would give it. No launcher is there to be reached.
#include "support/program.hpp"

namespace peano::test {
namespace {

Outcome under_slurm(const std::string& variables) {
    const std::string sample = source_file("docs/examples/chain.mtx");
    // The dynamic linker tells whether the program loads MPI.
    Outcome outcome = run_program({}, {"multiply", sample, sample, "--json"},
                                  "export LD_DEBUG=files " + variables);
    CHECK(outcome.status == 0);
    CHECK(outcome.err.find("libpeano-mpi") == std::string::npos);
    return outcome;
}

bool warns_of_repeated_work(const std::string& variables) {
    return under_slurm(variables).err.find("does all the work") != std::string::npos;
}

TEST_CASE("a lone task of srun does not start MPI, which it could do only once") {
    const Outcome outcome = under_slurm(
        "PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0 SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1");
    check_contains(outcome.out, "\"ranks\": 1");
}

TEST_CASE("several tasks of srun without MPI get a warning, and a batch script does not") {
    CHECK(warns_of_repeated_work("SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2"));
    CHECK(!warns_of_repeated_work("SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 PEANO_MPI=off"));
    CHECK(!warns_of_repeated_work("SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1"));
    CHECK(!warns_of_repeated_work("SLURM_NTASKS=4 SLURM_PROCID=0"));
}

} // namespace
} // namespace peano::test
