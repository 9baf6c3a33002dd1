#include "peano/spectrum.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "api/problem.hpp"
#include "api/smooth_spectrum.hpp"
#include "electronic/dos.hpp"
#include "electronic/propagation.hpp"
#include "linalg/action.hpp"
#include "spectral/eigenpairs.hpp"

namespace peano {
namespace {

MatrixSet set_of(const Matrix& h, const Matrix& s) {
    return {{h}, s.rows() == 0 && s.cols() == 0 ? std::vector<Matrix>() : std::vector{s}};
}

/// Calls `work` with the set checked, and the callbacks listening.
template <class Work>
auto with_set(const Runtime& runtime, const MatrixSet& set, const SolverOptions& options,
              const Work& work) {
    return api::collective(runtime, {}, [&] {
        api::require_amount(options.tolerance, "the tolerance");
        api::require_agreed(runtime, options.tolerance, options.keep_blocks);
        progress::Listener listener(options);
        progress::begin("input");
        auto result = work(api::CheckedSet(runtime, set, {0.0}, 0));
        listener.finish();
        return result;
    });
}

void require_step(const Runtime& runtime, const Matrix& moved, std::string_view name,
                  const linalg::Input& h, double time, double tolerance) {
    api::require_own(runtime, {&moved});
    api::require_finite(time, "the time");
    api::require_agreed(runtime, time);
    if (moved.rows() != h.size()) {
        throw InputError(fmt::format("sizes differ: H has {} rows, and {} has {}", h.size(), name,
                                     moved.rows()));
    }
    if (const double effect = h.asymmetry() * std::abs(time); effect > std::max(tolerance, 1e-10)) {
        throw InputError(
            fmt::format("H is not Hermitian by {:.1g}, which over this time would change the "
                        "result by up to {:.1g}. If that is only noise, give (H + H') / 2",
                        h.asymmetry(), effect));
    }
}

} // namespace

Eigenpairs api::find_pairs(const Runtime& runtime, const Matrix& h,
                           const std::vector<solve::Method<spectral::FoundPairs>>& methods,
                           const solve::Check<spectral::FoundPairs>& check) {
    auto [found, account] = drive(methods, {context_of(runtime).ranks().several()}, check);
    return {std::move(found.energies), wrap(runtime, std::move(found.vectors.matrix), {&h}),
            account.method, account.error, std::move(account.attempts)};
}

Eigenpairs eigenpairs(const Runtime& runtime, const Matrix& h, const Matrix& s, double near,
                      size_t count, const SolverOptions& options) {
    return with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
        api::require_finite(near, "the energy");
        api::require_agreed(runtime, near, count);
        if (count == 0 || count > h.rows()) {
            throw InputError(
                fmt::format("the count of levels must be from 1 to {}, not {}", h.rows(), count));
        }
        return api::find_pairs(
            runtime, h,
            spectral::eigenpair_methods(set.member(0), {count, near}, options.tolerance),
            spectral::eigenpair_check(set.member(0), options.tolerance));
    });
}

spectral::SmoothSpectrum api::smooth_spectrum(const Runtime& runtime, const MatrixSet& set,
                                              spectral::Broadening broadening,
                                              const SolverOptions& options) {
    return with_set(runtime, set, options, [&](const CheckedSet& checked) {
        if (!(broadening.value > 0) || !std::isfinite(broadening.value)) {
            throw InputError(
                fmt::format("the broadening must be above 0 and finite, not {}", broadening.value));
        }
        require_agreed(runtime, broadening.value);
        const std::vector<linalg::Member> members = checked.with_rows();
        return members.empty() ? spectral::smoothed({}, broadening)
                               : electronic::density_of_states(members, broadening, options);
    });
}

std::vector<double> dos(const Runtime& runtime, const Matrix& h, const Matrix& s,
                        const std::vector<double>& energies, double broadening,
                        const SolverOptions& options) {
    api::collective(runtime, {}, [&] {
        std::ranges::for_each(energies, [](double e) { api::require_finite(e, "an energy"); });
        return true;
    });
    const spectral::SmoothSpectrum spectrum =
        api::smooth_spectrum(runtime, set_of(h, s), {broadening}, options);
    std::vector<double> values(energies.size());
    std::ranges::transform(energies, values.begin(),
                           [&](double e) { return std::max(0.0, spectrum.at(e)); });
    return values;
}

Matrix propagate(const Runtime& runtime, const Matrix& d, const Matrix& h, const Matrix& s,
                 double time, const SolverOptions& options) {
    return with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
        require_step(runtime, d, "D", *set.member(0).h, time, options.tolerance);
        const linalg::Input given(api::context_of(runtime), api::sparse_of(d), "D");
        return h.rows() == 0
                   ? d
                   : api::wrap(runtime,
                               electronic::propagate(set.member(0), given, time, options).matrix,
                               {&d, &h});
    });
}

Matrix propagate_states(const Runtime& runtime, const Matrix& v, const Matrix& h, const Matrix& s,
                        double time, const SolverOptions& options) {
    return with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
        require_step(runtime, v, "the state", *set.member(0).h, time, options.tolerance);
        if (v.rows() == 0 || v.cols() == 0) {
            return v;
        }
        const linalg::Member& member = set.member(0);
        const linalg::Multivector moved = electronic::propagate(
            member, linalg::Action(*member.h).vectors(api::sparse_of(v)), time, options.tolerance);
        return api::wrap(runtime, linalg::as_columns(moved, *member.h).matrix, {&v, &h});
    });
}

} // namespace peano
