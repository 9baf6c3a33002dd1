// peano-runtime function
#include "cli/matrix_command.hpp"
#include "peano/algebra.hpp"

namespace peano::cli {

ExitStatus function_command(const FunctionCommand& options) {
    const SolveOptions& solve = options.solve;
    MatrixCommand command(solve.engine);
    const Runtime& runtime = command.runtime();
    const Matrix a = command.read_square(solve.matrix, solve.engine.part);
    const SolverOptions how = command.solver_options(solve.tolerance);
    MatrixFunction found;
    const double seconds = command.measure(solve.matrix, [&] {
        found = options.name ? matrix_function(runtime, a, *options.name, how)
                             : power(runtime, a, *options.power, how);
    });
    return command.finish(
        found.f, {{"method", "method", found.method},
                  {"rows", "rows", found.f.rows()},
                  {"trace", "trace", trace(runtime, found.f), 12},
                  {"frobenius_norm", "Frobenius norm", frobenius_norm(runtime, found.f), 12},
                  {"error", "error", found.error, 2},
                  {"warnings", "", found.warnings},
                  {"iterations", "iterations", found.iterations},
                  {"seconds", "seconds", seconds}});
}

} // namespace peano::cli
