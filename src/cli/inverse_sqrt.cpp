// peano-runtime inverse-sqrt
#include "base/stopwatch.hpp"
#include "cli/matrix_command.hpp"

namespace peano::cli {

ExitStatus inverse_sqrt_command(const SolveOptions& options) {
    const MatrixCommand command(options.engine);
    const Matrix s = command.read_square(options.matrix);
    const Stopwatch clock;
    InverseSqrt root;
    naming_files(options.matrix, [&] {
        root = inverse_sqrt(command.runtime(), s, command.solver_options(options.tolerance));
    });
    return command.finish(root.z, {{"converged", "", true},
                                   {"iterations", "iterations", root.iterations},
                                   {"residual", "residual", root.residual},
                                   {"seconds", "seconds", clock.seconds()}});
}

} // namespace peano::cli
