#include "base/format.hpp"
#include "solvers/layout.hpp"
#include "solvers/newton_schulz.hpp"
#include "solvers/symmetry.hpp"

#include <cmath>

namespace peano {

InverseSqrt inverse_sqrt(const Runtime& runtime, const Matrix& s, const SolverOptions& options) {
    using namespace solvers;
    check_options(options);
    const std::array given{symmetrised(runtime, s, "S")};
    const Layout layout = choose_layout(runtime, given, options);
    const Matrix overlap = layout.enter(runtime, given.front());
    const Root root = newton_schulz(runtime, overlap, options, 1);

    // The iteration's own measure cannot see what truncation did to Y, so Z is checked against S.
    Iteration check(runtime, options, "");
    const Matrix sz = check.multiply(overlap, root.z, 0.01 * std::sqrt(root.least_eigenvalue));
    const double residual = frobenius_distance(runtime, check.multiply(root.z, sz, 0.01),
                                               identity(runtime, layout.blocks)) /
                            std::sqrt(std::max(1.0, real(s.rows())));
    if (!(residual < 0.01)) {
        throw Error(fmt::format("the inverse square root did not converge: its residual is {:.2g}; "
                                "S is too ill-conditioned",
                                residual));
    }
    return {layout.leave(runtime, root.z, s.row_blocks()), root.iterations, residual};
}

} // namespace peano
