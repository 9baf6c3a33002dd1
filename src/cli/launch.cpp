#include "cli/launch.hpp"

#include "api/access.hpp"
#include "cli/console.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "core/distributed/mpi_plugin.hpp"

#include <cstdlib>

namespace peano::cli {
namespace {

bool mpi_is_off() {
    const char* const choice = std::getenv("PEANO_MPI");
    return choice != nullptr && lower_case(choice) == "off";
}

/// From the first of these variables that is set. It is 0 if that holds no count.
std::optional<size_t> count_in(std::initializer_list<const char*> variables) {
    for (const char* name : variables) {
        if (const char* const count = std::getenv(name)) {
            return to_number<size_t>(count).value_or(0);
        }
    }
    return std::nullopt;
}

/// The processes that an MPI launcher says it has started, or 0 if it does not say how many.
std::optional<size_t> launched_processes() {
    if (const auto count = count_in({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})) {
        return count;
    }
    if (std::getenv("PMIX_RANK") == nullptr) {
        return std::nullopt;
    }
    // PMIx has no variable for the count. Slurm's does not hold for a launcher inside a Slurm job.
    const char* const job = std::getenv("PMIX_NAMESPACE");
    const bool by_slurm = job == nullptr || std::string_view(job).starts_with("slurm.");
    return by_slurm ? count_in({"SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"}).value_or(0) : 0;
}

// SLURM_NTASKS would not do, for it is also set in a batch script, which is a single process.
void warn_of_separate_tasks() {
    if (const size_t tasks = count_in({"SLURM_STEP_NUM_TASKS"}).value_or(0); tasks > 1) {
        logger().warn("srun has started {} tasks without MPI, so each process does all the work; "
                      "use srun --mpi=pmix or mpirun, or set PEANO_MPI=off if they are separate "
                      "jobs",
                      tasks);
    }
}

bool can_be_shared(std::span<const char* const> words) {
    constexpr std::array<std::string_view, 6> commands{"multiply", "inverse-sqrt", "purify",
                                                       "density",  "function",     "spectrum"};
    const auto first = std::ranges::find_if(words, [](const char* word) { return *word != '-'; });
    return first != words.end() && contains(commands, std::string_view(*first));
}

} // namespace

Launch::Launch(int argc, const char* const* argv) {
    if (mpi_is_off() || argc < 2 || !can_be_shared({argv + 1, argv + argc})) {
        return;
    }
    const std::optional<size_t> processes = launched_processes();
    if (!processes) {
        warn_of_separate_tasks();
        return;
    }
    // A task can start MPI only once, and a script may run several commands in a lone one.
    if (*processes == 1) {
        ranks() = std::make_shared<distributed::Ranks>();
        return;
    }
    if (!distributed::built_with_mpi()) {
        logger().warn("this build has no MPI, so each process does all the work; install "
                      "libopenmpi-dev, and build it anew");
        return;
    }
    const distributed::MpiPlugin& mpi = distributed::mpi_plugin();
    ranks() = api::ranks_of(mpi.start());
    finish_ = mpi.finish;
    if (ranks()->size() < *processes) {
        logger().warn("the launcher is not that of the MPI that this was built with, so each "
                      "process does all the work");
    }
    if (!ranks()->leads()) {
        mute_console();
    }
}

Launch::~Launch() {
    ranks() = nullptr;
    if (finish_ != nullptr) {
        finish_();
    }
}

std::shared_ptr<distributed::Ranks>& Launch::ranks() {
    static std::shared_ptr<distributed::Ranks> launched;
    return launched;
}

} // namespace peano::cli
