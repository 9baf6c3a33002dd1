#include "base/log.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/interrupt.hpp"
#include "peano/error.hpp"

#include <csignal>

int main(int argc, char** argv) {
    using namespace peano;
    // A file that grows past its limit is then a failed write, which is reported and cleared away.
    std::ignore = std::signal(SIGXFSZ, SIG_IGN);
    try {
        cli::exit_on_interrupt();
        cli::open_console();
        return cli::dispatch(argc, argv);
    } catch (const InputError& error) {
        logger().error("{}", error.what());
        return cli::bad_input;
    } catch (const std::bad_alloc&) {
        logger().error("out of memory");
    } catch (const std::exception& error) {
        logger().error("{}", error.what());
    }
    return cli::failed;
}
