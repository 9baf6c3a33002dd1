// peano-runtime inverse-sqrt
#include "cli/matrix_command.hpp"

namespace peano::cli {

ExitStatus inverse_sqrt_command(const SolveOptions& options) {
    MatrixCommand command(options.engine);
    const Matrix s = command.read_overlap(options.matrix);
    InverseSqrt root;
    const double seconds = command.measure(options.matrix, [&] {
        root = inverse_sqrt(command.runtime(), s, command.solver_options(options.tolerance));
    });
    return command.finish(root.z, {{"iterations", "iterations", root.iterations},
                                   {"residual", "residual", root.residual},
                                   {"error", "error", root.error, 2},
                                   {"seconds", "seconds", seconds}});
}

} // namespace peano::cli
