// Running peano-runtime as a user does.
#pragma once

#include "support/built.hpp"
#include "support/support.hpp"

namespace peano::test {

struct Outcome {
    int status = -1;
    std::string out;
    std::string err;
};

/// Runs the program in `folder`. `meanwhile` gets its process id. `shell` is run before it, in the
/// same process, to set limits and variables.
Outcome run_program(const Scratch& folder, const std::vector<std::string>& arguments,
                    const std::string& shell = ":", const std::function<void(int)>& meanwhile = {},
                    const char* program = program_path);

/// What `work` returns or throws in a fork of this process, or else how that fork ended.
std::string in_child(const std::function<std::string()>& work);

/// The program must refuse with status 2, name `cause`, and print no result.
void check_refused(const Outcome& outcome, const std::string& cause);

} // namespace peano::test
