#include "peano/solvers.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "functions/inverse_sqrt.hpp"
#include "linalg/action.hpp"
#include "peano/density.hpp"
#include "spectral/probes.hpp"

namespace peano {
namespace {

// In an orthogonal basis, the square of the norm of D D - D is Tr(R S R S), with R = D S D - D.
double idempotency_error(const Runtime& runtime, const Matrix& d, const std::vector<Matrix>& s) {
    return d.rows() == 0 ? 0 : api::collective(runtime, {}, [&] {
        matrix::Context& context = api::context_of(runtime);
        const linalg::Action of_d(context, api::sparse_of(d));
        linalg::LinearMap of_s = std::identity();
        if (!s.empty()) {
            of_s = linalg::Action(linalg::Input(context, api::sparse_of(s[0]), "S"));
        }
        const auto of_r = [&](const linalg::Multivector& x) { return of_d(of_s(of_d(x)) - x); };
        const linalg::Multivector x = of_d.vectors(spectral::probe_count).random().as_complex();
        return std::sqrt(std::abs(spectral::trace_from(of_s(of_r(x)), of_r(of_s(x)))));
    });
}

Density purify(const Runtime& runtime, const MatrixSet& set, size_t occupied,
               const SolverOptions& options) try {
    const SetDensity found = density(runtime, set, {to_double(occupied)},
                                     {.tolerance = options.tolerance,
                                      .method = DensityMethod::sp2,
                                      .keep_blocks = options.keep_blocks,
                                      .cancel = options.cancel,
                                      .progress = options.progress});
    return {found.d[0],
            found.total.iterations,
            found.total.band_energy,
            found.total.trace,
            idempotency_error(runtime, found.d[0], set.s),
            found.total.error};
} catch (const Error& failure) {
    if (typeid(failure) != typeid(Error)) {
        throw;
    }
    throw Error(fmt::format("{}. For those, use density", failure.what()));
}

} // namespace

InverseSqrt inverse_sqrt(const Runtime& runtime, const Matrix& s, const SolverOptions& options) {
    return api::collective(runtime, {&s}, [&] {
        api::require_amount(options.tolerance, "the tolerance");
        api::require_agreed(runtime, options.tolerance, options.keep_blocks);
        progress::Listener listener(options);
        progress::begin("input");
        auto [z, root] =
            functions::inverse_sqrt({api::context_of(runtime), api::sparse_of(s), "S"}, options);
        listener.finish();
        root.z = api::wrap(runtime, std::move(z.matrix), {&s});
        return root;
    });
}

Density purify(const Runtime& runtime, const Matrix& h, size_t occupied,
               const SolverOptions& options) {
    return purify(runtime, MatrixSet{{h}}, occupied, options);
}

Density purify(const Runtime& runtime, const Matrix& h, const Matrix& s, size_t occupied,
               const SolverOptions& options) {
    return purify(runtime, MatrixSet{{h}, {s}}, occupied, options);
}

} // namespace peano
