// A row's share of the resolvent at a few poles gives its share of any line. Selected inversion has
// that for all rows at one pole, and a row's Chebyshev moments have it at all poles.
#include "electronic/ldos.hpp"

#include "core/kernel/vectors.hpp"
#include "electronic/generator.hpp"
#include "electronic/traces.hpp"
#include "functions/chebyshev.hpp"
#include "linalg/eigenbasis.hpp"
#include "linalg/inverses.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/factoring.hpp"
#include "spectral/line_poles.hpp"

namespace peano::electronic {
namespace {

using linalg::Multivector;
using spectral::line_at;
using spectral::LinePoles;

/// Values below this share of one level's peak count as that large, for the tolerance.
constexpr double least_value = 1e-8;
/// Likewise the finest error that is aimed at.
constexpr double finest_line_error = 1e-14;
/// The share of the tolerance that is aimed at.
constexpr double of_lines = 0.5;
/// The first guess at the largest value, times the typical element of H.
constexpr double usual_value = 0.04;
constexpr double most_local_moments = 1e7;

/// The shares of one level in the rows of a basis that is not orthogonal may have either sign.
/// Their moduli are taken to sum to no more than this.
constexpr double overlap_shares = 3;

struct LocalValues {
    std::vector<double> values;
    double error = 0; ///< In a value.
};

/// The sum of share / (e - z) at each of the `poles`, from the sums of share times T_k(e).
std::vector<Complex> resolvent_from(std::span<const double> moments, Interval range,
                                    std::span<const Complex> poles) {
    const double half = (range.high - range.low) / 2;
    std::vector<Complex> roots;
    std::vector<Complex> ratios;
    for (const Complex z : poles) {
        const Complex y = (z - std::midpoint(range.low, range.high)) / half;
        roots.push_back(std::sqrt(y - 1.0) * std::sqrt(y + 1.0));
        ratios.push_back(1.0 / (y + roots.back()));
    }
    // 1 / (y - x) = (1 + 2 sum of ratio^k T_k(x)) / root
    std::vector<Complex> sums(poles.size());
    kernel::sum_powers(moments, ratios, sums);
    for (size_t at = 0; at < sums.size(); ++at) {
        sums[at] = (moments[0] - 2.0 * sums[at]) / (half * roots[at]);
    }
    return sums;
}

class LocalSolve {
public:
    LocalSolve(std::span<const Member> set, const Window& window, double tolerance)
        : set_(set), window_(window), tolerance_(std::min(tolerance, 0.1)),
          peak_(line_at(window.line.shape, window.line.value, 0) * Problem{set, {}}.levels() /
                to_double(set[0].size())),
          typical_(set[0].typical_element()), shares_(set[0].s != nullptr ? overlap_shares : 1) {
        aim_at(peak_ * std::min(1.0, usual_value / (typical_ * line_at(window.line.shape,
                                                                       window.line.value, 0))));
    }

    [[nodiscard]] std::optional<Failure> obstacle() const {
        const auto [low, high] = std::ranges::minmax(window_.energies);
        if (std::max(-low, high) < LinePoles::finest_line * window_.line.value) {
            return std::nullopt;
        }
        return Failure{Outcome::unsuited, "the broadening is lost in the rounding of the energies"};
    }

    [[nodiscard]] LinePoles lines() const { return {window_.energies, window_.line, precision_}; }

    [[nodiscard]] double least_moments_ns() const {
        double ns = 0;
        for (const Member& member : set_) {
            ns += to_double(member.h->nonzeros()) * machine::element_ns *
                  (member.s != nullptr ? usual_overlap_steps : 1);
        }
        return ns * to_double(window_.rows.size()) *
               terms_for_line(window_.line, typical_, precision_);
    }

    Expected<LocalValues> by_poles(linalg::Resolvent& resolvent) {
        progress::begin("poles");
        const LinePoles expansion = lines();
        LocalValues found = zeros();
        std::vector<double> errors(window_.energies.size());
        const auto take = [&](size_t pole, std::span<const Complex> shares, double error) {
            for (const auto& [energy, weight] : expansion.terms[pole]) {
                for (size_t at = 0; at < shares.size(); ++at) {
                    found.values[energy * shares.size() + at] += times(weight, shares[at]).imag();
                }
                errors[energy] += std::abs(weight) * error;
            }
        };
        linalg::Inverses(resolvent, precision_ / 100)
            .for_shares(expansion.poles, window_.rows, take);
        found.error = std::ranges::max(errors);
        return with_error_of_lines(std::move(found), expansion.error);
    }

    Expected<LocalValues> by_moments(const solve::Budget& budget) {
        progress::begin("moments");
        const LinePoles expansion = lines();
        LocalValues found = zeros();
        for (const Member& member : set_) {
            PEANO_TRY(add_moments(member, expansion, budget, found));
        }
        return with_error_of_lines(std::move(found), expansion.error + precision_);
    }

    [[nodiscard]] LocalValues by_levels() const {
        const linalg::Eigenbasis basis(set_);
        const auto line = [&](size_t at, double level) {
            return line_at(window_.line.shape, window_.line.value, level - window_.energies[at]);
        };
        LocalValues found = zeros();
        double furthest = 0;
        for (size_t member = 0; member < set_.size(); ++member) {
            std::ranges::transform(
                found.values, basis.shares(member, window_.rows, window_.energies.size(), line),
                found.values.begin(),
                [&](double sum, double term) { return sum + set_[member].weight * term; });
            furthest =
                std::max({furthest, -basis.levels(member).front(), basis.levels(member).back()});
        }
        // Rounding moves the levels, and far out in its tail a Gaussian is steep.
        found.error = 0x1p-50 * furthest / window_.line.value * size_of(found);
        return found;
    }

    /// What the tolerance is a share of.
    [[nodiscard]] double size_of(const LocalValues& found) const {
        const auto [low, high] = std::ranges::minmax(found.values);
        return std::max({-low, high, least_value * peak_});
    }

private:
    [[nodiscard]] LocalValues zeros() const {
        return {std::vector<double>(window_.energies.size() * window_.rows.size())};
    }

    void aim_at(double value) {
        precision_ =
            std::max(finest_line_error, of_lines * tolerance_ * value / (2 * shares_ * peak_));
    }

    /// The error of the lines is a `share` of their peak, and may prove too large beside the
    /// values.
    Expected<LocalValues> with_error_of_lines(LocalValues found, double share) {
        const double error = shares_ * share * peak_;
        if (const double size = size_of(found);
            error > 0.9 * tolerance_ * (size - error) && precision_ > finest_line_error) {
            const double before = precision_;
            aim_at(std::max(size - error, size / 10));
            precision_ = std::max(finest_line_error, std::min(precision_, before / 2));
            return Failure{Outcome::misjudged, "the values are smaller than was assumed"};
        }
        found.error += error;
        return found;
    }

    Status add_moments(const Member& member, const LinePoles& expansion,
                       const solve::Budget& budget, LocalValues& found) const {
        const linalg::Action h(*member.h);
        const Multivector model = member.planes() == 2 ? h.vectors(1).as_complex() : h.vectors(1);
        std::optional<Generator> generator;
        if (member.s != nullptr) {
            const double precision =
                std::max(1e-13, precision_ * std::min(0.1, window_.line.value / typical_));
            generator = PEANO_TRY(Generator::make(member, model, precision, budget));
        }
        const double step_ns = generator ? generator->product_ns : h.cost_ns(model) / 2;
        const double rows = to_double(window_.rows.size());
        const auto terms_in = [&](Interval range) {
            return terms_for_line(window_.line, (range.high - range.low) / 2, precision_);
        };
        Interval range = generator ? generator->range : h.bounds();
        // Gershgorin's bounds serve unless closer ones cost little beside the series.
        if (!generator && rows * terms_in(range) > 200 * Survey::steps) {
            range = Survey(h).bounds;
        }
        const double margin = 1e-3 * (range.high - range.low) + window_.line.value;
        range = {range.low - margin, range.high + margin};
        const double terms = terms_in(range);
        const double row_ns =
            terms * (step_ns + machine::element_ns * to_double(expansion.poles.size()));
        if (!(terms < most_local_moments) ||
            budget.is_exceeded(0, row_ns * rows * to_double(set_.size()))) {
            return Failure{Outcome::over_budget, "the series would take too many terms"};
        }
        if (&member == set_.data()) {
            announce_if_long("the series of these rows", row_ns * rows * to_double(set_.size()),
                             member.h->context().cores());
        }
        const size_t count = round_up(static_cast<size_t>(terms), size_t{2});
        for (size_t at = 0; at < window_.rows.size(); ++at) {
            progress::expect(row_ns * to_double(at), row_ns * (rows - to_double(at)));
            const Multivector unit = model.units(window_.rows.subspan(at, 1));
            const std::vector<double> moments =
                generator ? PEANO_TRY(moments_under(*generator, range, unit, count))
                          : moments_of(h, range, unit, count);
            found.error = std::max(found.error, peak_ * excess_of(moments, shares_));
            const std::vector<Complex> sums = resolvent_from(moments, range, expansion.poles);
            for (size_t pole = 0; pole < sums.size(); ++pole) {
                for (const auto& [energy, weight] : expansion.terms[pole]) {
                    found.values[energy * window_.rows.size() + at] +=
                        member.weight * times(weight, sums[pole]).imag();
                }
            }
            progress::step_ended({"moments", at + 1});
        }
        return Done();
    }

    /// The real parts of x' T_k(S^-1 H) x.
    static Expected<std::vector<double>> moments_under(const Generator& generator, Interval range,
                                                       const Multivector& x, size_t count) {
        functions::ChebyshevVectors polynomials(generator.apply, range, x);
        std::vector<double> moments = x.dots(x);
        while (moments.size() < count) {
            moments.push_back(x.dots(polynomials.next())[0]);
        }
        PEANO_TRY(*generator.overlap);
        return moments;
    }

    std::span<const Member> set_;
    Window window_;
    double tolerance_;
    double peak_; // of a row that has all of one level in each member
    double typical_;
    double shares_;
    double precision_ = 0; // of the lines and of their series, as a share of the peak
};

} // namespace

double excess_of(std::span<const double> moments, double bound) {
    double largest = 0;
    for (const double moment : moments) {
        largest = std::isnan(moment) ? HUGE_VAL : std::max(largest, std::abs(moment));
    }
    return largest > 1.001 * bound ? largest : 0;
}

LocalSpectrum local_spectrum(std::span<const Member> set, const Window& window, double tolerance) {
    LocalSolve local(set, window, tolerance);
    linalg::PatternAnalysis analysis;
    const size_t poles = local.obstacle() ? 0 : local.lines().poles.size();
    spectral::Factoring factoring(set, analysis,
                                  1 + linalg::Inverses::factors_in_each * to_double(poles),
                                  2 * std::min(poles, linalg::Inverses::batch));
    const double of_lines_ns =
        Problem{set, {}}.rows() * to_double(window.energies.size()) *
        (machine::product_ns + 2 * machine::dense_flop_ns * to_double(window.rows.size()));
    const std::vector<solve::Method<LocalValues>> methods{
        {{.name = "moments",
          .title = "Chebyshev moments",
          .is_open_ended = true,
          .obstacle = [&] { return local.obstacle(); },
          .cost_ns = [ns = local.least_moments_ns()](double) { return ns; }},
         [&](const solve::Budget& budget) { return local.by_moments(budget); }},
        {{.name = "poles",
          .title = "selected inversion",
          .obstacle = [&] { return local.obstacle() ? local.obstacle() : factoring.obstacle(); },
          .cost_ns = [&](double limit_ns) { return factoring.ns(limit_ns); }},
         [&](const solve::Budget&) -> Expected<LocalValues> {
             return local.by_poles(*PEANO_TRY(factoring.take_loaded()));
         }},
        spectral::diagonalising(set, solve::dense_ns(set, 1) + of_lines_ns,
                                [&] { return local.by_levels(); })};
    auto [found, account] = drive(methods, {set[0].h->is_shared()}, [&](const LocalValues& result) {
        return solve::judge("the local density of states", result.error / local.size_of(result),
                            tolerance);
    });
    // Without an overlap no share is negative, so that is only error.
    for (double& value :
         std::span(found.values).first(set[0].s == nullptr ? found.values.size() : 0)) {
        value = std::max(value, 0.0);
    }
    return {std::move(found.values), account.method, account.error, std::move(account.attempts)};
}

} // namespace peano::electronic
