// How the commands on matrices show that they are at work.
#pragma once

#include "core/base/immovable.hpp"
#include "peano/progress.hpp"

#include <future>
#include <string>
#include <thread>

namespace peano::cli {

/// Redraws one line on a terminal. Elsewhere it is empty, for the library logs its own progress.
ProgressCallback progress_line(bool logs_steps = true);

/// While it lives, a thread tells every few seconds of work that has no steps, such as reading a
/// file. No other progress may be shown meanwhile.
class Activity : Immovable {
public:
    explicit Activity(std::string what);
    ~Activity();

private:
    std::promise<void> ended_;
    std::thread teller_;
};

} // namespace peano::cli
