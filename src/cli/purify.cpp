// peano-runtime purify
#include "cli/matrix_command.hpp"

namespace peano::cli {

ExitStatus purify_command(const SolveOptions& options) {
    MatrixCommand command(options.engine);
    const Matrix h = command.read_hamiltonian(options.matrix);
    const Matrix s = options.overlap ? command.read_overlap(*options.overlap) : Matrix();
    const SolverOptions how = command.solver_options(options.tolerance);
    Density density;
    const double seconds = command.measure(options.files(), [&] {
        density = options.overlap ? purify(command.runtime(), h, s, options.occupied, how)
                                  : purify(command.runtime(), h, options.occupied, how);
    });
    return command.finish(density.d,
                          {{"band_energy", "band energy", density.band_energy, 12},
                           {"trace", "trace", density.trace, 12},
                           {"idempotency_error", "idempotency error", density.idempotency_error},
                           {"error", "error", density.error, 2},
                           {"iterations", "iterations", density.iterations},
                           {"seconds", "seconds", seconds}});
}

} // namespace peano::cli
