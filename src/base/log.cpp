#include "base/log.hpp"

namespace peano {

spdlog::logger& logger() {
    static spdlog::logger instance("peano");
    return instance;
}

} // namespace peano
