// The density of states, its shares, and the Green's function.
#include "api/input_pattern.hpp"
#include "api/problem.hpp"
#include "api/smooth_spectrum.hpp"
#include "core/base/text.hpp"
#include "electronic/dos.hpp"
#include "electronic/green.hpp"
#include "electronic/ldos.hpp"

namespace peano {
namespace {

void require_line(const Runtime& runtime, spectral::Broadening line) {
    // Below this, the peak of a line overflows.
    constexpr double narrowest = 1e-300;
    if (!(line.value > narrowest) || !std::isfinite(line.value)) {
        throw InputError(fmt::format("the broadening must be above {} and finite, not {}",
                                     line.value > 0 ? narrowest : 0, line.value));
    }
    api::require_agreed(runtime, line.value, line.shape);
}

void require_energies(const std::vector<double>& energies) {
    std::ranges::for_each(energies, [](double e) { api::require_finite(e, "an energy"); });
}

std::vector<size_t> checked_rows(const MatrixSet& set,
                                 const std::optional<std::vector<size_t>>& given) {
    const size_t n = set.h[0].rows();
    for (const Matrix& h : set.h) {
        if (h.rows() != n) {
            throw InputError(
                fmt::format("the shares of a row are summed over the members, so these "
                            "must have one size, not {} and {}",
                            n, h.rows()));
        }
    }
    std::vector<size_t> rows(given ? 0 : n);
    std::iota(rows.begin(), rows.end(), 0);
    for (const size_t row : given.value_or(std::vector<size_t>())) {
        if (rows.emplace_back(row) >= n) {
            throw InputError(fmt::format("row {} is out of range: H has {}, which count from 0",
                                         row, count_of(n, "row")));
        }
    }
    return rows;
}

} // namespace

spectral::SmoothSpectrum api::smooth_spectrum(const Runtime& runtime, const MatrixSet& set,
                                              spectral::Broadening broadening,
                                              const SolverOptions& options) {
    return with_set(runtime, set, options, [&](const CheckedSet& checked) {
        require_line(runtime, broadening);
        const std::vector<linalg::Member> members = checked.with_rows();
        return members.empty() ? spectral::smoothed({}, broadening)
                               : electronic::density_of_states(members, broadening, options);
    });
}

std::vector<double> dos(const Runtime& runtime, const MatrixSet& set,
                        const std::vector<double>& energies, double broadening, LineShape shape,
                        const SolverOptions& options) {
    api::context_of(runtime).ranks().together([&] { require_energies(energies); });
    const spectral::SmoothSpectrum spectrum =
        api::smooth_spectrum(runtime, set, {broadening, false, shape}, options);
    std::vector<double> values(energies.size());
    std::ranges::transform(energies, values.begin(), [&](double e) { return spectrum.at(e); });
    return values;
}

LocalSpectrum ldos(const Runtime& runtime, const MatrixSet& set,
                   const std::vector<double>& energies, double broadening,
                   const std::optional<std::vector<size_t>>& rows, LineShape shape,
                   const SolverOptions& options) {
    return api::with_set(runtime, set, options, [&](const api::CheckedSet& checked) {
        const spectral::Broadening line{broadening, false, shape};
        require_line(runtime, line);
        require_energies(energies);
        const std::vector<size_t> wanted = checked_rows(set, rows);
        matrix::Context& context = api::context_of(runtime);
        context.ranks().require_same(energies, "the energies");
        context.ranks().require_same(wanted, "the rows");
        // A method may have a second array like the result, and the terms of each energy.
        constexpr double terms_in_energy = 100;
        api::require_room(context,
                          fmt::format("the shares of {} at {} energies",
                                      count_of(wanted.size(), "row"), energies.size()),
                          sizeof(double) * to_double(energies.size()) *
                              (2 * to_double(wanted.size()) + terms_in_energy));
        std::vector<linalg::Member> members = checked.with_rows();
        std::erase_if(members, [](const linalg::Member& member) { return member.weight == 0; });
        return energies.empty() || wanted.empty()
                   ? LocalSpectrum()
                   : electronic::local_spectrum(members, {energies, wanted, line},
                                                options.tolerance);
    });
}

GreensFunction green(const Runtime& runtime, const MatrixSet& set, Complex energy,
                     const SolverOptions& options) {
    return api::with_set(runtime, set, options, [&](api::CheckedSet checked) {
        api::require_finite(energy, "the energy");
        if (energy.imag() == 0) {
            throw InputError(
                fmt::format("the energy must have an imaginary part, since the Green's "
                            "function has poles on the real axis; give one such as "
                            "{:g}+0.01i",
                            energy.real()));
        }
        api::require_agreed(runtime, energy.real(), energy.imag());
        checked.want_input_pattern(runtime, set);
        const std::vector<linalg::Member> members = checked.with_rows();
        auto [parts, result] = members.empty()
                                   ? std::pair<std::vector<linalg::Output>, GreensFunction>()
                                   : electronic::green(members, energy, options.tolerance);
        for (size_t at = 0, next = 0; at < set.h.size(); ++at) {
            const Matrix* const s = set.s.empty() ? nullptr : &set.s[at % set.s.size()];
            result.g.push_back(set.h[at].rows() == 0
                                   ? set.h[at]
                                   : api::on_pattern(runtime, parts[next++].matrix,
                                                     *checked.member(at).wanted, set.h[at], s));
        }
        return result;
    });
}

} // namespace peano
