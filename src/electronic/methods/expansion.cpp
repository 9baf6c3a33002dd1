// The Fermi function as a Chebyshev series. The traces of the polynomials give the chemical
// potential and the entropy. The traces of X and of R = X - X^2, which is its derivative, then
// check that potential, and correct it if need be.
//
// The errors of all n rows add up in the trace, and the chemical potential passes that sum on to
// the rows that R is large in. In a metal that is all rows again, but in an insulator it may be one
// defect. So the series is made as much more precise as there are fewer rows to share the error.

#include "core/base/format.hpp"
#include "electronic/fermi_search.hpp"
#include "electronic/sparse_solve.hpp"
#include "functions/chebyshev.hpp"
#include "functions/series.hpp"
#include "functions/sp2.hpp"
#include "spectral/lanczos.hpp"

#include <numbers>

namespace peano::electronic {
namespace {

constexpr double most_terms = 20'000;
constexpr size_t most_trials = 60;

/// Rounding allows no more precise elements.
constexpr double finest_precision = 1e-14;

/// The count must fix the chemical potential to this many kT.
constexpr double potential_resolution = 0.1;

/// A slope or a missing charge stands out from 3 times the noise on.
constexpr double visible = 3;
/// A slope can be steered by from 10 times the noise on.
constexpr double reliable = 10;
/// A slope that is lost in the noise is looked for at this share of it.
constexpr double deeper = 1.0 / 300;

/// Up to this many kT, the chemical potential may be changed by the derivative of X.
constexpr double linear_reach = 0.7;

/// From this many kT on, a gap has exponential tails on both sides.
constexpr double exponential_gap = 10;

/// Lanczos's iteration for the spectrum and the first chemical potential.
constexpr size_t density_steps = 60;
constexpr double density_slack = 1e-6;

/// A Chebyshev coefficient takes so long for each term of the series.
constexpr double coefficient_ns = 4;

/// The rate at which the Fermi function's coefficients fall, which its pole at i pi kT sets.
/// `sharpness` is the spectrum's width over kT.
double decay_for(double sharpness) {
    return std::asinh(2 * std::numbers::pi / sharpness);
}

/// The terms that it needs. The margin makes up for the size that they fall from.
double terms_for(double sharpness, double precision) {
    constexpr double margin = 100;
    constexpr double spare_terms = 8;
    return spare_terms + std::log(margin / precision) / decay_for(sharpness);
}

/// Functions of H that are as smooth as the Fermi function, to a given precision in each element.
class FermiSeries {
public:
    FermiSeries(Workspace& space, Monitor& monitor, const Operator& h, Interval spectrum,
                double sharpness, double precision)
        : spectrum_(spectrum), sharpness_(sharpness), precision_(precision),
          terms_(terms_for(sharpness, precision)), stride_(std::ceil(std::sqrt(terms_))),
          basis_(space, monitor, h, spectrum) {}

    /// Makes the polynomials and their traces. It comes first.
    Status prepare(Workspace& space, Monitor& monitor, const Operator& h) {
        // A series takes `stride` products, and so do the traces. The polynomials grow meanwhile.
        constexpr double usual_series = 3;
        monitor.expect(2 * usual_series * stride_);
        // Even if nothing fills in, each term takes a pass over an operator like H, and its share
        // of working out the coefficients.
        PEANO_TRY(monitor.check_cost(stride_ * (space.cost_of_pass(h) + coefficient_ns * terms_)));
        const functions::SeriesShape shape{static_cast<size_t>(terms_),
                                           static_cast<size_t>(stride_), decay_for(sharpness_)};
        if (const auto obstacle = obstacle_to_series(space, h, spectrum_, shape, precision_)) {
            return Failure{Outcome::out_of_memory, "the expansion does not fit in memory",
                           *obstacle};
        }
        PEANO_TRY(basis_.widen(
            shape.stride, precision_ * std::min(share::polynomials,
                                                share::polynomials_times_sharpness / sharpness_)));
        monitor.expect(usual_series * stride_);
        quadrature_ = PEANO_TRY(basis_.quadrature(shape, product_error()));
        return Done();
    }

    /// Without a series.
    [[nodiscard]] double trace(const std::function<double(double)>& f) const {
        double sum = 0;
        for (const auto [level, weight] : quadrature_) {
            sum += weight * f(level);
        }
        return sum;
    }

    Expected<Operator> operator()(const std::function<double(double)>& f) const {
        return basis_.sum(functions::chebyshev_coefficients(f, spectrum_,
                                                            share::fermi_series_tail * precision_,
                                                            static_cast<size_t>(terms_)),
                          product_error());
    }

    /// How far X is from f(H), in the columns with the largest `hints`. Their series is twice as
    /// precise.
    [[nodiscard]] double error_of(Workspace& space, const Operator& h, const Operator& x,
                                  const std::function<double(double)>& f,
                                  std::span<const double> hints) const {
        const functions::Series series{spectrum_,
                                       functions::chebyshev_coefficients(
                                           f, spectrum_, share::fermi_series_tail * precision_ / 2,
                                           static_cast<size_t>(terms_)),
                                       {}};
        return error_in_sum(space, h, series, x, hints);
    }

private:
    [[nodiscard]] double product_error() const {
        return share::fermi_series_products * precision_ / std::sqrt(stride_);
    }

    Interval spectrum_;
    double sharpness_, precision_, terms_, stride_;
    functions::ChebyshevBasis basis_;
    std::vector<functions::QuadratureNode> quadrature_;
};

struct Expansion {
    Operator x;
    size_t iterations = 0;
    double chemical_potential = 0;
    double entropy = 0;
    double width = 0; ///< Of the spectrum.
    /// In an element: of the series, and from the count if no precision was enough for that.
    double error = 0;
    double potential_error = 1.5; ///< In kT.
};

/// For the Fermi function of H. A count lies strictly between 0 and n.
class Search {
public:
    Search(Workspace& space, Monitor& monitor, const Operator& h, const Filling& filling,
           double temperature, double error)
        : space_(space), monitor_(monitor), h_(h), n_(space.levels()),
          occupied_(filling.occupied.value_or(0)), temperature_(temperature), search_{temperature},
          error_(std::max(share::expansion_part * error, reliable * finest_precision)),
          precision_(error_),
          may_have_gap_(occupied_ == std::floor(occupied_) || n_ != to_double(space.size())),
          potential_is_final_(!filling.occupied) {
        const spectral::Lanczos lanczos(space, h, density_slack, density_steps);
        spectrum_ = lanczos.bounds();
        result_.width = lanczos.found().high - lanczos.found().low;
        if (filling.chemical_potential) {
            search_.potential = *filling.chemical_potential;
            return;
        }
        search_.enclose(spectrum_, occupied_, n_);
        search_.move_to_root([&] { return n_ * lanczos.mean_of(occupation_) - occupied_; });
    }

    Expected<Expansion> run() && {
        if (!(terms_for(sharpness(), error_) < most_terms)) {
            return Failure{Outcome::not_converged, "the temperature is too low for the expansion",
                           fmt::format("the temperature is too low for the expansion: it is {:.1g} "
                                       "of the spectrum's width, and would take more than {} terms",
                                       1 / sharpness(), most_terms)};
        }
        for (result_.iterations = 1;; ++result_.iterations) {
            if (PEANO_TRY(try_potential())) {
                break;
            }
            if (result_.iterations == most_trials) {
                return Failure{Outcome::not_converged, "the expansion finds no chemical potential"};
            }
        }
        // The rows that are partly filled show an error of the levels most.
        progress::begin("checks");
        std::vector<double> hints = space_.diagonal(result_.x);
        std::ranges::transform(hints, hints.begin(), [](double f) { return f * (1 - f); });
        result_.error += series_->error_of(space_, h_, result_.x, occupation_, hints);
        result_.chemical_potential = search_.potential;
        result_.entropy = std::max(
            0.0, series_->trace([&](double level) { return entropy_of(occupation_(level)); }));
        return std::move(result_);
    }

private:
    [[nodiscard]] double sharpness() const {
        return (spectrum_.high - spectrum_.low) / temperature_;
    }

    /// Returns whether X is the result.
    Expected<bool> try_potential() {
        const double noise = share::diagonal_bias * n_ * precision_;
        if (!series_) {
            PEANO_TRY(series_.emplace(space_, monitor_, h_, spectrum_, sharpness(), precision_)
                          .prepare(space_, monitor_, h_));
            const auto excess = [&] { return series_->trace(occupation_) - occupied_; };
            if (!potential_is_final_ && std::abs(excess()) > noise) {
                search_.move_to_root(excess);
            }
        }
        // X = f(H), and R = X - X^2
        Operator& x = result_.x;
        x = PEANO_TRY((*series_)(occupation_));
        if (potential_is_final_) {
            monitor_.report("expansion", result_.iterations, 0, space_.trace(x), x);
            return true;
        }
        const Operator r = space_.evaluate(x - x * x, precision_);
        const Count count{occupied_ - space_.trace(x), space_.trace(r), space_.dot(x, r)};
        const double largest = std::ranges::max(space_.diagonal(r));
        monitor_.report("expansion", result_.iterations, std::abs(count.missing),
                        occupied_ - count.missing, x);
        const double allowed_noise =
            count.slope *
            std::min(potential_resolution, share::count_noise * error_ / std::abs(largest));
        const bool resolved = noise <= allowed_noise;
        const bool near = std::abs(count.missing) < visible * noise;
        const bool has_slope = count.slope > visible * noise;
        const double linear = count.missing / count.slope;
        if ((resolved || (near && has_slope && precision_ == finest_precision)) &&
            std::abs(linear) < linear_reach &&
            linear * linear * largest < share::linear_correction * error_) {
            // X = X + R d(mu) / kT
            x = space_.evaluate(x + linear * r);
            search_.potential += linear * temperature_;
            result_.potential_error = noise / count.slope + linear * linear;
            result_.error = resolved ? 0 : largest * noise / count.slope;
            return true;
        }
        if (!near) {
            search_.rule_out(count.missing);
        }
        if (!near || count.slope > reliable * noise) {
            // With no slope to go by, the next level may be hundreds of kT away.
            search_.move_by(has_slope ? count.change(noise) : HUGE_VAL);
        } else if (may_have_gap_ && largest < visible * error_ && PEANO_TRY(move_to_gap())) {
            return false;
        } else if (precision_ == finest_precision) {
            result_.error = noise;
            return true;
        }
        if (!resolved && (near || std::abs(linear) < linear_reach)) {
            refine(has_slope ? allowed_noise : deeper * noise);
        }
        return false;
    }

    /// From now on, the noise in the count is to be well below this.
    void refine(double noise) {
        const double wanted =
            std::max(finest_precision, noise / (visible * share::diagonal_bias * n_));
        if (wanted < precision_) {
            precision_ = wanted;
            series_.reset();
        }
    }

    /// Deep in a gap no trace shows the few electrons and holes whose balance sets the chemical
    /// potential. The levels beside the gap do. Returns false if there is no gap.
    Expected<bool> move_to_gap() {
        may_have_gap_ = false;
        const double least_gap = exponential_gap * temperature_;
        Expected<functions::Projector> found = functions::project(space_, monitor_, h_,
                                                                  {.filling = {occupied_},
                                                                   .assumed_gap = least_gap,
                                                                   .error = error_,
                                                                   .least_gap = least_gap,
                                                                   .finds_edges = true,
                                                                   .temperature = temperature_});
        if (found.has(Outcome::no_gap)) {
            return false;
        }
        const spectral::BandEdges edges = PEANO_TRY(std::move(found)).edges;
        if (edges.gap() < least_gap) {
            return false;
        }
        search_.potential = edges.chemical_potential(temperature_);
        potential_is_final_ = edges.largest_tail(temperature_) < share::thermal_tail * error_;
        if (!potential_is_final_) {
            refine(potential_resolution * edges.carriers(temperature_));
        }
        return true;
    }

    Workspace& space_;
    Monitor& monitor_;
    const Operator& h_;
    double n_, occupied_, temperature_;
    FermiSearch search_;
    std::function<double(double)> occupation_ = std::bind_front(&FermiSearch::occupation, &search_);
    double error_;     // that an element of X may have
    double precision_; // of the series, which is that or finer
    bool may_have_gap_;
    bool potential_is_final_; // because it was given, or lies in a gap that is many kT wide
    Interval spectrum_;
    std::optional<FermiSeries> series_;
    Expansion result_;
};

Expected<Operator> expand(SparseSolve& sparse) {
    sparse.cache.last.reset();
    PEANO_TRY(sparse.rescale());
    const Scale scale = sparse.cache.scale;
    const double temperature = sparse.task.options.temperature / scale.unit;
    PEANO_TRY(sparse.prepare_basis(
        std::clamp(share::basis_over_temperature * temperature, share::finest_basis, 1.0)));
    sparse.make_orthogonal(std::min(usual_gap, temperature));
    progress::begin("expansion");
    Expansion expansion = PEANO_TRY(Search(sparse.space, sparse.run.monitor, sparse.orthogonal,
                                           scale.scaled(sparse.filling), temperature, sparse.error)
                                        .run());
    sparse.occupied =
        sparse.filling.occupied ? *sparse.filling.occupied : sparse.space.trace(expansion.x);
    Solution& solution = sparse.solution;
    solution.result.method = DensityMethod::expansion;
    solution.result.iterations = expansion.iterations;
    solution.result.chemical_potential = scale.level(expansion.chemical_potential);
    solution.result.entropy = expansion.entropy;
    solution.potential_error = expansion.potential_error * sparse.task.options.temperature;
    solution.spectrum = scale.unit * expansion.width;
    solution.diagnostics = {
        .width = std::abs(scale.centre) + solution.spectrum, .gap = 0, .checked = expansion.error};
    return std::move(expansion.x);
}

} // namespace

Method by_expansion(const Task& task) {
    const auto obstacle = [&]() -> std::optional<Failure> {
        if (task.options.temperature == 0) {
            return Failure{Outcome::unsuited, "the expansion needs a temperature"};
        }
        if (task.problem.is_trivial()) {
            return Failure{Outcome::unsuited, "all levels are full, or all are empty"};
        }
        return std::nullopt;
    };
    return by_sparse_products(
        task,
        {.name = "expansion", .title = "the expansion", .obstacle = obstacle, .needs_no_gap = true},
        expand);
}

} // namespace peano::electronic
