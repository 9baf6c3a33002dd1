#pragma once

#include <spdlog/logger.h>

namespace peano {

/// The project's own logger. It is silent until a program gives it a sink or a handler.
spdlog::logger& logger();

} // namespace peano
