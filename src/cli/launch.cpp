#include "cli/launch.hpp"

#include "api/access.hpp"
#include "base/lists.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "cli/console.hpp"
#include "distributed/mpi_plugin.hpp"

#include <cstdlib>

namespace peano::cli {
namespace {

/// The processes that the launcher says it has started, or 0 if it does not say how many.
std::optional<size_t> launched_processes() {
    const char* const choice = std::getenv("PEANO_MPI");
    if (choice != nullptr && lower_case(choice) == "off") {
        return std::nullopt;
    }
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
        if (const char* const count = std::getenv(name)) {
            return to_number<size_t>(count).value_or(0);
        }
    }
    return std::getenv("PMIX_RANK") != nullptr ? std::optional<size_t>(0) : std::nullopt;
}

bool can_be_shared(std::span<const char* const> words) {
    constexpr std::array<std::string_view, 4> commands{"multiply", "inverse-sqrt", "purify",
                                                       "density"};
    const auto first = std::ranges::find_if(words, [](const char* word) { return *word != '-'; });
    return first != words.end() && contains(commands, std::string_view(*first));
}

} // namespace

Launch::Launch(int argc, const char* const* argv) {
    const std::optional<size_t> processes = launched_processes();
    if (!processes || argc < 2 || !can_be_shared({argv + 1, argv + argc})) {
        return;
    }
    if (*processes == 1) {
        ranks() = std::make_shared<distributed::Ranks>();
        return;
    }
    if (!distributed::built_with_mpi()) {
        logger().warn("this build has no MPI, so each process does all the work; install "
                      "libopenmpi-dev and libmetis-dev, and build it anew");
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
