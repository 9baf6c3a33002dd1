#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/interrupt.hpp"
#include "cli/launch.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/log.hpp"
#include "peano/error.hpp"

#include <csignal>
#include <optional>

int main(int argc, char** argv) {
    using namespace peano;
    // A preloaded library may have turned on traps or flush-to-zero.
    const OwnFloatingPoint environment;
    // A file that grows past its limit is then a failed write, which is reported and cleared away.
    std::ignore = std::signal(SIGXFSZ, SIG_IGN);
    // It outlives the message of an error, for a launcher ends all ranks as soon as one has failed.
    std::optional<cli::Launch> launch;
    try {
        cli::exit_on_interrupt();
        cli::open_console();
        launch.emplace(argc, argv);
        cli::ExitStatus status = cli::done;
        const auto run = [&] { status = cli::dispatch(argc, argv); };
        cli::Launch::ranks() ? cli::Launch::ranks()->together(run) : run();
        return status;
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
