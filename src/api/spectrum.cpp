#include "peano/spectrum.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "api/problem.hpp"
#include "electronic/propagation.hpp"
#include "linalg/action.hpp"
#include "spectral/eigenpairs.hpp"

namespace peano {
namespace {

MatrixSet set_of(const Matrix& h, const Matrix& s) {
    return {{h}, s.rows() == 0 && s.cols() == 0 ? std::vector<Matrix>() : std::vector{s}};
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
    return api::with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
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

std::vector<double> dos(const Runtime& runtime, const Matrix& h, const Matrix& s,
                        const std::vector<double>& energies, double broadening,
                        const SolverOptions& options) {
    return dos(runtime, set_of(h, s), energies, broadening, LineShape::gaussian, options);
}

Matrix propagate(const Runtime& runtime, const Matrix& d, const Matrix& h, const Matrix& s,
                 double time, const SolverOptions& options) {
    return api::with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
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
    return api::with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
        require_step(runtime, v, "the state", *set.member(0).h, time, options.tolerance);
        if (v.rows() == 0 || v.cols() == 0) {
            return v;
        }
        const linalg::Member& member = set.member(0);
        const std::vector<linalg::Multivector> moved =
            electronic::propagate(member, linalg::Action(*member.h).vectors(api::sparse_of(v)),
                                  {&time, 1}, options.tolerance);
        return api::wrap(runtime, linalg::as_columns(moved[0], *member.h).matrix, {&v, &h});
    });
}

std::vector<Complex> propagate_states_to(const Runtime& runtime, const Matrix& v, const Matrix& h,
                                         const Matrix& s, const std::vector<double>& times,
                                         const SolverOptions& options) {
    return api::with_set(runtime, set_of(h, s), options, [&](const api::CheckedSet& set) {
        matrix::Context& context = api::context_of(runtime);
        const linalg::Member& member = set.member(0);
        double longest = 0;
        for (const double time : times) {
            api::require_finite(time, "a time");
            longest = std::max(longest, std::abs(time));
        }
        context.ranks().require_same(times, "the times");
        require_step(runtime, v, "the state", *member.h, longest, options.tolerance);
        const size_t width = v.cols();
        api::require_room(context, "the states at all times",
                          2 * sizeof(Complex) * to_double(times.size()) *
                              to_double(v.rows() * width));
        std::vector<Complex> all;
        if (times.empty() || v.rows() * width == 0) {
            return all;
        }
        std::vector<linalg::Multivector> moved = electronic::propagate(
            member, linalg::Action(*member.h).vectors(api::sparse_of(v)), times, options.tolerance);
        const std::vector<matrix::Index> rows = api::own_rows(v, context.ranks().rank());
        all.reserve(times.size() * v.rows() * width);
        for (const linalg::Multivector& state : moved) {
            const std::vector<double> whole = state.whole();
            all.resize(all.size() + v.rows() * width);
            const std::span to = std::span(all).last(v.rows() * width);
            for (const size_t row : rows) {
                for (size_t col = 0; col < width; ++col) {
                    to[row * width + col] = {whole[2 * row * width + col],
                                             whole[(2 * row + 1) * width + col]};
                }
            }
        }
        return all;
    });
}

} // namespace peano
