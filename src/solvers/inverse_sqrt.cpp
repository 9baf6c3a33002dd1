#include "base/format.hpp"
#include "ordering/layout.hpp"
#include "solvers/newton_schulz.hpp"
#include "solvers/solvers.hpp"
#include "solvers/symmetry.hpp"

#include <cmath>

namespace peano::solvers {

std::pair<SparseMatrix, InverseSqrt> inverse_sqrt(Context& context, const SparseMatrix& s,
                                                  const SolverOptions& options) {
    const std::array given{symmetrised(context, s, "S")};
    const auto layout = ordering::choose_layout(context, given, options);
    const SparseMatrix overlap = layout.enter(context, given.front());
    const Root root = newton_schulz(context, overlap, options, 1);

    // The iteration's own measure cannot see what truncation did to Y, so Z is checked against S.
    Iteration check(context, options, "");
    const SparseMatrix sz =
        check.multiply(overlap, root.z, 0.01 * std::sqrt(root.least_eigenvalue));
    const double residual = frobenius_distance(context, check.multiply(root.z, sz, 0.01),
                                               identity(context, overlap.rows, overlap.rows)) /
                            std::sqrt(std::max(1.0, real(s.rows.length())));
    if (!(residual < 0.01)) {
        throw Error(fmt::format("the inverse square root did not converge: its residual is {:.2g}; "
                                "S is too ill-conditioned",
                                residual));
    }
    return {layout.leave(context, root.z, s.rows),
            InverseSqrt{Matrix(), root.iterations, residual}};
}

} // namespace peano::solvers
