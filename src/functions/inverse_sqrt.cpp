// The power of -1/2, with an absolute tolerance. It also takes an S whose rows differ much in
// scale, for which diagonalising would be less exact.
#include "functions/inverse_sqrt.hpp"

#include "functions/inverse_root.hpp"
#include "functions/matrix_function.hpp"
#include "linalg/action.hpp"
#include "linalg/overlap.hpp"
#include "spectral/probes.hpp"

#include <cmath>

namespace peano::functions {
namespace {

/// With a smaller element on the diagonal, the squares of Z's elements would overflow.
constexpr double least_workable_diagonal = 1e-100;

/// With a larger residual, rounding has left Z of no use at all.
constexpr double largest_residual = 0.02;

/// S is diagonalised only if its diagonal elements are within this factor of each other.
constexpr double widest_diagonal = 1e3;
/// Diagonalising must also save this much. Otherwise the caller gets the steps that it may be
/// watching.
constexpr double noticeable_ns = 2e8;

Expected<Approximation> iterated_root(std::string_view name, Run& run, double unit) {
    Workspace& space = run.space;
    const double error = run.tolerance * std::min(1.0, std::sqrt(unit));
    const double least_diagonal = std::ranges::min(space.diagonal(run.a));
    if (!(least_diagonal > least_workable_diagonal)) {
        throw InputError(linalg::overlap_fault(least_diagonal < 0 ? -1 : 0, name));
    }
    const Root root = PEANO_TRY(inverse_root(
        space, run.monitor, run.a, [&](double) { return error; }, std::min(1.0, least_diagonal)));
    if (root.z.empty()) {
        throw InputError(
            linalg::overlap_fault(root.least_eigenvalue / std::min(1.0, least_diagonal), name));
    }
    progress::begin("checks");
    const double peak = std::min(1.0, 1 / std::sqrt(unit));
    return Approximation{.real = space.evaluate(root.z / (peak * std::sqrt(unit))),
                         .peak = peak,
                         .checked = error_in_root(space, root.z, run.a) / std::sqrt(unit),
                         .method = "newton-schulz",
                         .iterations = root.iterations,
                         .condition = std::max(1.0, least_diagonal / root.least_eigenvalue),
                         .largest = 1 / std::sqrt(root.least_eigenvalue * unit)};
}

} // namespace

std::pair<linalg::Output, InverseSqrt> inverse_sqrt(const linalg::Input& s,
                                                    const SolverOptions& options) {
    if (s.size() == 0) {
        return {};
    }
    Recipe recipe{.iterate = std::bind_front(iterated_root, s.name()),
                  .has_pole = true,
                  .is_absolute = true,
                  .least_saving_ns = noticeable_ns};
    if (const auto [least, most] = std::ranges::minmax(s.diagonal());
        most < widest_diagonal * least) {
        recipe.at_level = [&](double level, double largest) {
            if (level <= linalg::least_resolved * largest) {
                throw InputError(linalg::overlap_fault(level / largest, s.name()));
            }
            return 1 / std::sqrt(level);
        };
    }
    auto [z, report] = matrix_function(s, recipe, options);

    const linalg::Action of_z(s.context(), z.matrix);
    const linalg::Action of_s(s);
    const linalg::Multivector x = of_s.vectors(spectral::probe_count).random();
    const double residual =
        spectral::frobenius_norm_from(of_z(of_s(of_z(x))) - x) / std::sqrt(to_double(s.size()));
    if (!(residual < largest_residual)) {
        throw Error(fmt::format("the inverse square root did not converge: its residual is {:.2g}; "
                                "S is too ill-conditioned",
                                residual));
    }
    return {std::move(z),
            InverseSqrt{Matrix(), report.iterations, residual, report.error, report.attempts}};
}

} // namespace peano::functions
