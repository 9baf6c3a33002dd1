#pragma once

#include <spdlog/logger.h>

namespace peano {

/// The project's own logger. It has no sink, and so is silent, until a program gives it one.
spdlog::logger& logger();

} // namespace peano
