#include "core/base/log.hpp"
#include "electronic/checks.hpp"
#include "electronic/doubts.hpp"
#include "electronic/solvers.hpp"
#include "functions/inverse_root.hpp"
#include "linalg/probes.hpp"
#include "linalg/symmetry.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::solvers {

std::pair<SparseMatrix, InverseSqrt> inverse_sqrt(Context& context, const SparseMatrix& s,
                                                  const SolverOptions& options, Patience patience) {
    const SymmetricInput given(context, s, "S");
    if (s.rows.length() == 0) {
        return {};
    }
    const auto layout = ordering::choose_layout(context, *given, nullptr, options.keep_blocks);
    Algebra algebra(context, layout, options, std::move(patience));
    Symmetric overlap{layout.enter(context, *given)};
    const double n = to_double(overlap.size());
    const double size = frobenius_norm(context, *given) / std::sqrt(n);
    if (size == 0) {
        refuse_overlap(0);
    }
    if (!std::isfinite(size) || !std::isfinite(1 / size)) {
        throw InputError("the elements of S are too large or too small to work with");
    }
    overlap = algebra.combine(overlap, {1 / size});
    const double error = algebra.tolerance() * std::min(1.0, std::sqrt(size));
    const double least_diagonal = std::ranges::min(diagonal_of(context, overlap.upper));
    if (!(least_diagonal > 1e-100)) {
        refuse_overlap(least_diagonal < 0 ? -1 : 0);
    }
    Root root;
    Doubts doubts;
    double caution = 1;
    for (size_t attempt = 1;; ++attempt) {
        root = inverse_root(
            algebra, overlap, [&](double) { return caution * error; },
            std::min(1.0, least_diagonal));
        doubts = {.condition = std::max(1.0, least_diagonal / root.least_eigenvalue),
                  .largest = 1 / std::sqrt(root.least_eigenvalue * size),
                  .checked = root_error(context, overlap, root.z) / std::sqrt(size)};
        if (!doubts.call_for_another(attempt, algebra.tolerance(), caution)) {
            break;
        }
    }
    for (const std::string& warning : doubts.warnings("Z", options.tolerance)) {
        logger().warn("{}", warning);
    }

    Action z(context, root.z);
    const Probes probes = z.space().random();
    const double residual =
        z.space().estimated_distance(z(Action(context, overlap)(z(probes))), probes) / std::sqrt(n);
    if (!(residual < 0.02)) {
        throw Error(fmt::format("the inverse square root did not converge: its residual is {:.2g}; "
                                "S is too ill-conditioned",
                                residual));
    }
    return {layout.leave(context, algebra.combine(root.z, {1 / std::sqrt(size)}).upper, s.rows,
                         negligible_share * error / std::sqrt(size)),
            InverseSqrt{Matrix(), root.iterations, residual}};
}

} // namespace peano::solvers
