// The Fermi function as a Chebyshev series. Random probes give a first chemical potential, and the
// traces of X and of R = X - X^2, which is its derivative, give the next ones.
//
// The errors of all n rows add up in the trace, and the chemical potential passes that sum on to
// the rows that R is large in. In a metal that is all rows again, but in an insulator it may be one
// defect. So the series is made as much more precise as there are fewer rows to share the error.
#include "electronic/expansion.hpp"

#include "core/base/format.hpp"
#include "electronic/fermi.hpp"
#include "functions/series.hpp"
#include "functions/sp2.hpp"
#include "sparse/matrix/norms.hpp"
#include "spectral/lanczos.hpp"

#include <numbers>

namespace peano::solvers {
namespace {

constexpr double most_terms = 20'000;
constexpr size_t most_trials = 60;

/// Rounding allows no more precise elements.
constexpr double finest_precision = 1e-14;

/// The mean error on the diagonal, as a share of the precision. Most of it is the series's own.
constexpr double diagonal_bias = 0.1;

/// The count must fix the chemical potential to this many kT.
constexpr double potential_resolution = 0.1;

/// Functions of H that are as smooth as the Fermi function, to a given precision in each element.
class FermiSeries {
public:
    FermiSeries(Algebra& algebra, const Symmetric& h, Interval spectrum, double temperature,
                double precision)
        : algebra_(&algebra), spectrum_(spectrum), precision_(precision),
          sharpness_((spectrum.high - spectrum.low) / temperature),
          // The terms fall at a rate that the function's pole, at i pi kT, sets.
          terms_(8 + std::log(100 / precision) / std::asinh(2 * std::numbers::pi / sharpness_)),
          stride_(std::ceil(std::sqrt(terms_))) {
        algebra.expect(8 * stride_);
        polynomials_.emplace(algebra, h, spectrum, static_cast<size_t>(stride_),
                             precision * std::min(0.1, 0.2 / sharpness_));
    }

    Symmetric operator()(const std::function<double(double)>& f) {
        algebra_->expect(4 * stride_);
        return (*polynomials_)(
            chebyshev_series(f, spectrum_, 0.05 * precision_, static_cast<size_t>(terms_)),
            0.5 * precision_ / std::sqrt(stride_));
    }

private:
    Algebra* algebra_;
    Interval spectrum_;
    double precision_, sharpness_, terms_, stride_;
    std::optional<Polynomials> polynomials_;
};

/// How the count depends on the chemical potential, which is measured in kT.
struct Count {
    double missing; ///< From the trace of X.
    double slope;   ///< The trace of R.
    double holes;   ///< The part of that from levels that are mostly full.
    double largest; ///< Element of R.

    /// The change that adds what is missing. The electrons above the chemical potential are taken
    /// to grow exponentially and the holes below it to shrink so, which is right to the second
    /// order, and in a gap too. Neither is taken to be less than the `noise` that would hide it.
    [[nodiscard]] double change(double noise) const {
        const double below = std::max(holes, noise);
        const double above = std::max(slope - holes, noise);
        const double b = above - below + missing;
        const double root = std::sqrt(b * b + 4 * above * below);
        return std::log(b > 0 ? (b + root) / (2 * above) : 2 * below / (root - b));
    }

    /// The noise in the count that leaves no more than `error` in an element.
    [[nodiscard]] double allowed_noise(double error) const {
        return slope * std::min(potential_resolution, error / std::abs(largest));
    }
};

class Search {
public:
    Search(Algebra& algebra, const Symmetric& h, double occupied, double temperature, double error)
        : algebra_(algebra), h_(h), n_(to_double(h.size())), occupied_(occupied),
          temperature_(temperature),
          // The series, its products and the chemical potential each have an error of their own.
          error_(std::max(0.6 * error, 10 * finest_precision)), precision_(error_),
          may_have_gap_(occupied == std::floor(occupied)) {
        Action action(algebra.context(), h);
        Lanczos lanczos(action, 1e-6);
        lanczos.run_to(60);
        spectrum_ = lanczos.bounds();
        result_.width = lanczos.found().high - lanczos.found().low;
        refuse_if_too_cold();
        const double offset = temperature * std::log(occupied / (n_ - occupied));
        bracket_ = {spectrum_.low + offset, spectrum_.high + offset};
        potential_ = root_of(
            [&](double trial) {
                potential_ = trial;
                return n_ * lanczos.mean_of([&](double level) { return occupation(level); }) -
                       occupied;
            },
            bracket_);
    }

    Expansion run() && {
        for (result_.iterations = 1; !try_potential(); ++result_.iterations) {
            if (result_.iterations == most_trials) {
                throw Unsuitable("the expansion finds no chemical potential");
            }
        }
        result_.chemical_potential = potential_;
        result_.entropy = std::max(0.0, algebra_.trace((*series_)([&](double level) {
            return entropy_of(occupation(level));
        })));
        return std::move(result_);
    }

private:
    [[nodiscard]] double occupation(double level) const {
        return fermi((level - potential_) / temperature_);
    }

    void refuse_if_too_cold() const {
        const double share = temperature_ / (spectrum_.high - spectrum_.low);
        if (!(std::log(30 / error_) / std::asinh(2 * std::numbers::pi * share) < most_terms)) {
            throw Unsuitable("the temperature is too low for the expansion",
                             fmt::format("the temperature is too low for the expansion: it is "
                                         "{:.1g} of the spectrum's width, and would take more than "
                                         "{} terms",
                                         share, most_terms));
        }
    }

    /// Returns whether X is the result.
    bool try_potential() {
        if (!series_) {
            series_.emplace(algebra_, h_, spectrum_, temperature_, precision_);
        }
        Symmetric& x = result_.x;
        x = (*series_)([&](double level) { return occupation(level); });
        const Symmetric r = algebra_.multiply(x, x, precision_, {-1, 1, &x});
        const Count count{occupied_ - algebra_.trace(x), algebra_.trace(r), algebra_.dot(x, r),
                          std::ranges::max(diagonal_of(algebra_.context(), r.upper))};
        algebra_.report("expansion", result_.iterations, std::abs(count.missing),
                        occupied_ - count.missing, x);
        if (in_cold_gap_) {
            return true;
        }
        const double noise = diagonal_bias * n_ * precision_;
        const double linear = count.missing / count.slope;
        const bool resolved = noise <= count.allowed_noise(0.5 * error_);
        const bool near = std::abs(count.missing) < 2 * noise;
        if ((resolved || (near && precision_ == finest_precision && count.slope > 3 * noise)) &&
            std::abs(linear) < 0.7 && linear * linear * count.largest < 0.4 * error_) {
            x = algebra_.combine(x, {1, linear, &r});
            potential_ += linear * temperature_;
            result_.unresolved_error = resolved ? 0 : count.largest * noise / count.slope;
            return true;
        }
        if (!near) {
            (count.missing > 0 ? bracket_.low : bracket_.high) = potential_;
        }
        if (!near || count.slope > 10 * noise) {
            move_by(count.change(noise));
        } else if (may_have_gap_ && count.largest < 3 * error_ && move_to_gap()) {
            return false;
        } else if (precision_ == finest_precision) {
            result_.unresolved_error = noise;
            return true;
        }
        if (!resolved && std::abs(count.missing) < std::max(2 * noise, count.slope / 2)) {
            // A slope that is lost in the noise tells only that it is smaller than that.
            refine(count.slope > 3 * noise ? count.allowed_noise(0.5 * error_) : noise / 300);
        }
        return false;
    }

    void move_by(double change) {
        potential_ += temperature_ * change;
        if (!(potential_ >= bracket_.low && potential_ <= bracket_.high)) {
            potential_ = std::midpoint(bracket_.low, bracket_.high);
        }
    }

    /// From now on, the noise in the count is to be well below this.
    void refine(double noise) {
        const double wanted = std::max(finest_precision, noise / (3 * diagonal_bias * n_));
        if (wanted < precision_) {
            precision_ = wanted;
            series_.reset();
        }
    }

    /// Deep in a gap no trace shows the few electrons and holes whose balance sets the chemical
    /// potential. The levels beside the gap do. Returns false if there is no gap.
    bool move_to_gap() {
        may_have_gap_ = false;
        const double least_gap = 10 * temperature_;
        BandEdges edges;
        try {
            edges = project(algebra_, h_,
                            {.occupied = static_cast<size_t>(occupied_),
                             .assumed_gap = std::min(0.5, least_gap),
                             .error = error_,
                             .least_gap = least_gap,
                             .finds_levels = true,
                             .temperature = temperature_})
                        .edges;
        } catch (const NoGap&) {
            return false;
        }
        if (edges.gap() < least_gap) {
            return false;
        }
        potential_ = edges.chemical_potential(temperature_);
        in_cold_gap_ = edges.largest_tail(temperature_) < negligible_tail * error_;
        if (!in_cold_gap_) {
            refine(potential_resolution * edges.carriers(temperature_));
        }
        return true;
    }

    Algebra& algebra_;
    const Symmetric& h_;
    double n_, occupied_, temperature_;
    double error_;     // that an element of X may have
    double precision_; // of the series, which is that or finer
    bool may_have_gap_;
    bool in_cold_gap_ = false;
    Interval spectrum_, bracket_;
    double potential_ = 0;
    std::optional<FermiSeries> series_;
    Expansion result_;
};

} // namespace

Expansion expand(Algebra& algebra, const Symmetric& h, double occupied, double temperature,
                 double error) {
    return Search(algebra, h, occupied, temperature, error).run();
}

} // namespace peano::solvers
