// fmt, as spdlog brings it: bundled or from the system.
#pragma once

#include <spdlog/tweakme.h>

// The compiled library does the formatting, so the declarations of fmt/core.h are enough.
#ifdef SPDLOG_FMT_EXTERNAL
#include <fmt/core.h>
#else
#include <spdlog/fmt/fmt.h>
#endif
