#pragma once

#include <atomic>

namespace peano::cli {

/// From now on, SIGINT ends the program with the status for an interruption.
void exit_on_interrupt();

/// From now on, SIGINT and SIGTERM raise the flag that is returned. One that comes more than a
/// second after the first ends the program at once.
const std::atomic<bool>& defer_interrupts();

} // namespace peano::cli
