// fmt, as spdlog brings it: bundled or from the system.
#pragma once

#include <spdlog/fmt/fmt.h>
