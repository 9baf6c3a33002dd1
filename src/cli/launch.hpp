#pragma once

#include "core/distributed/ranks.hpp"

namespace peano::cli {

/// How the program was started. MPI runs for as long as this lives, if a launcher such as mpirun
/// has started several processes on a command that they can share.
class Launch : Immovable {
public:
    Launch(int argc, const char* const* argv);
    ~Launch();

    /// Null unless a launcher started such a command.
    static std::shared_ptr<distributed::Ranks>& ranks();

private:
    void (*finish_)() = nullptr;
};

} // namespace peano::cli
