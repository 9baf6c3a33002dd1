#include "solvers/solvers.hpp"

#include "api/access.hpp"
#include "api/checks.hpp"

namespace peano {
namespace {

Density solve(const Runtime& runtime, const Matrix& h, const matrix::SparseMatrix* s,
              size_t occupied, const SolverOptions& options) {
    api::require_amount(options.tolerance, "the tolerance");
    auto [d, density] =
        solvers::purify(api::context_of(runtime), api::sparse_of(h), s, occupied, options);
    density.d = api::wrap(std::move(d));
    return density;
}

} // namespace

InverseSqrt inverse_sqrt(const Runtime& runtime, const Matrix& s, const SolverOptions& options) {
    return inverse_sqrt(runtime, s, options, nullptr);
}

InverseSqrt inverse_sqrt(const Runtime& runtime, const Matrix& s, const SolverOptions& options,
                         const std::function<bool()>& cancel) {
    api::require_amount(options.tolerance, "the tolerance");
    auto [z, root] =
        solvers::inverse_sqrt(api::context_of(runtime), api::sparse_of(s), options, {cancel});
    root.z = api::wrap(std::move(z));
    return root;
}

Density purify(const Runtime& runtime, const Matrix& h, size_t occupied,
               const SolverOptions& options) {
    return solve(runtime, h, nullptr, occupied, options);
}

Density purify(const Runtime& runtime, const Matrix& h, const Matrix& s, size_t occupied,
               const SolverOptions& options) {
    return solve(runtime, h, &api::sparse_of(s), occupied, options);
}

} // namespace peano
