// peano-runtime density
#include "cli/matrix_command.hpp"
#include "core/base/choices.hpp"
#include "core/base/log.hpp"
#include "peano/files.hpp"

namespace peano::cli {
namespace {

Figure::Value level_or_none(std::optional<double> level) {
    return level ? Figure::Value(*level) : nullptr;
}

std::filesystem::path resolved(const std::filesystem::path& path) {
    return weakly_canonical(absolute(path));
}

} // namespace

ExitStatus density_command(const DensityCommand& options) {
    const SolveOptions& solve = options.solve;
    MatrixCommand command(solve.engine);
    if (const auto& path = options.energy_weighted) {
        command.add_output(*path);
        if (solve.engine.out && resolved(*path) == resolved(*solve.engine.out)) {
            throw InputError(fmt::format("D and W cannot both go to {}", printable(*path)));
        }
    }
    const Matrix h = command.read_square(solve.matrix);
    const Matrix s = solve.overlap ? command.read_square(*solve.overlap) : Matrix();
    const SolverOptions common = command.solver_options(solve.tolerance);
    DensityOptions how = options.how;
    how.tolerance = common.tolerance;
    how.keep_blocks = common.keep_blocks;
    how.on_step = common.on_step;
    how.energy_weighted = options.energy_weighted.has_value();

    DensityResult result;
    const double seconds = command.measure(solve.files(), [&] {
        result = solve.overlap ? density(command.runtime(), h, s, options.occupied, how)
                               : density(command.runtime(), h, options.occupied, how);
    });
    if (options.energy_weighted) {
        write_matrix(*options.energy_weighted, result.w);
        logger().info("Wrote {}", *options.energy_weighted);
    }
    return command.finish(
        result.d, {{"method", "method", name(result.method)},
                   {"reason", "because", std::string_view(result.reason)},
                   {"band_energy", "band energy", result.band_energy, 12},
                   {"trace", "trace", result.trace, 12},
                   {"chemical_potential", "chemical potential", result.chemical_potential, 8},
                   {"homo", "HOMO", level_or_none(result.homo), 8},
                   {"lumo", "LUMO", level_or_none(result.lumo), 8},
                   {"entropy", "entropy", result.entropy, 8},
                   {"dropped_functions", "dropped functions", result.dropped_functions},
                   {"warnings", "", result.warnings},
                   {"iterations", "iterations", result.iterations},
                   {"seconds", "seconds", seconds}});
}

} // namespace peano::cli
