// D = f(H) is a sum of resolvents. Counting levels puts the chemical potential within a few kT, and
// one sweep over the poles for that potential follows. Their traces then give the true potential.
// All those poles still serve there, with new weights and with one to three more near the real
// axis.
//
// The error is bounded. A sum that is off by d at any level is off by at most d times the largest
// element of S^-1 in any element of D. It is off by at most n d in the count, and the slope of the
// count tells what that does to D by way of the chemical potential.
#include "electronic/methods/methods.hpp"

#include "core/base/long_work.hpp"
#include "core/base/tuning.hpp"
#include "core/base/whole.hpp"
#include "electronic/fermi_search.hpp"
#include "functions/pole_sum.hpp"
#include "functions/sp2_stopping.hpp"
#include "linalg/overlap.hpp"
#include "spectral/counting.hpp"
#include "spectral/factoring.hpp"

namespace peano::electronic {
namespace {

using functions::PoleFit;

/// Rounding allows no more precise occupations.
constexpr double finest_occupation = 1e-13;
/// Nor a more precise count, for each level.
constexpr double finest_count = 1e-14;
/// A lower temperature, as a share of the spectrum's width, cannot be told from the blur of a
/// count.
constexpr double least_temperature = 1e-7;
/// In typical elements of H: the first blur of a count, where far levels would make it larger.
constexpr double first_blur = 2e-6;
/// In tolerances times typical elements of H: the bound on the error of W.
constexpr double bound_on_w = 4;

/// In kT: counting stops once it has the chemical potential to within this.
constexpr double counted_within = 5;
/// In kT: a gap is looked for if no level lies within this on one side.
constexpr double sought_gap = 8;
/// In kT: with a given chemical potential, it is looked for if the spectrum is wider than this.
constexpr double sharp_spectrum = 2000;
constexpr size_t most_poles_in_sweep = 48;
constexpr size_t most_rounds = 40;
constexpr size_t most_moves = 30;

/// The cost of one pole, in factorisations: one factor and its selected inverse.
constexpr double factors_in_pole = 2.8;
/// The cost of a solve's counts, in factorisations.
constexpr double counting_factors = 8;
/// Sparse products seldom cost less than 4 times the least that they could, and their forecasts
/// fall short by 1.4 while the iterates fill up.
constexpr solve::Margins over_products{4, 1.4};
/// The user who asks for all of D is told if the poles would be faster by this factor.
constexpr double far_cheaper = 10;
/// Shorter solves are not worth that advice.
constexpr double advised_from_ns = 1e9;

class PoleSolve {
public:
    PoleSolve(const Problem& problem, const DensityOptions& options, linalg::Resolvent& resolvent)
        : problem_(problem), options_(options), resolvent_(resolvent), counter_(resolvent),
          levels_(problem.levels()), search_{options.temperature},
          tolerance_(std::min(options.tolerance, share::loosest_tolerance)) {}

    Expected<Solution> run(PoleCache& cache) && {
        PEANO_TRY(counter_.start());
        double typical = 0;
        for (const Member& member : problem_.members) {
            typical = std::max(typical, member.typical_element());
        }
        counter_.sharpen(first_blur * typical);
        const std::optional<PoleCache::Ending> last = std::exchange(cache.last, {});
        const bool goes_on = last && resume(*last);
        if (!goes_on) {
            locate(last ? std::optional(last->potential) : std::nullopt);
        }
        progress::begin("poles");
        poles_.emplace(resolvent_);
        poles_->add(std::array{domain().far_pole()}, 0, 0);
        // The far pole is S^-1 times i.
        inverse_ = poles_->diagonal_of_sum(std::array{Complex(0, -1.001)});
        if (!(inverse_.normalised * linalg::least_resolved < 0.1)) {
            return linalg::bad_overlap(0);
        }
        if (gap_ && !is_cold()) {
            gap_.reset();
        }
        if (!gap_ && search_.temperature == 0) {
            share_degenerate_level();
        }
        if (!gap_ && !(search_.temperature > least_temperature * counter_.width())) {
            return functions::no_gap(problem_.filling, "the poles find");
        }
        // W is fitted in units of the furthest level, which may lie far beyond all that matter.
        if (options_.energy_weighted) {
            w_magnification_ = std::max(1.0, domain().reach() / (bound_on_w * typical));
        }
        precision_ = std::max(finest_occupation,
                              share::pole_sum * tolerance_ / (w_magnification_ * inverse_.largest));
        count_precision_ =
            goes_on && !gap_ ? std::min(precision_, last->count_precision) : precision_;
        needed_precision_ = precision_;
        const size_t sweep = add_sweep();
        for (size_t round = 0; !gap_ && !shared_level_ && problem_.filling.occupied; ++round) {
            if (round == most_rounds) {
                return Failure{Outcome::not_converged, "the poles find no chemical potential"};
            }
            if (!improve_potential()) {
                break;
            }
        }
        if (problem_.filling.occupied && !problem_.is_trivial() && !shared_level_) {
            cache.last = {
                resolvent_.values(), *problem_.filling.occupied,      options_.temperature,
                search_.potential,   gap_ ? gap_->empty : Interval{}, needed_precision_};
        }
        solution_.result.iterations = divide_up(poles_->places().size(), sweep);
        sum_up();
        return std::move(solution_);
    }

private:
    [[nodiscard]] functions::PoleDomain domain() const {
        if (gap_) {
            const Interval empty = gap_->empty;
            return {counter_.spectrum(), std::midpoint(empty.low, empty.high), 0, empty};
        }
        return {counter_.spectrum(), search_.potential, search_.temperature};
    }

    [[nodiscard]] double occupation(double level) const {
        return !gap_ ? search_.occupation(level) : level <= gap_->empty.low ? 1 : 0;
    }

    [[nodiscard]] PoleFit fit_for(PoleFit::For purpose) const {
        return {domain(), poles_->places(), purpose,
                purpose == PoleFit::For::traces ? count_precision_ : precision_};
    }

    /// f (e - centre), in units of the reach.
    [[nodiscard]] std::function<double(double)> weighted() const {
        return [this, where = domain()](double e) {
            return occupation(e) * (e - where.centre) / where.reach();
        };
    }

    /// Of the occupations, and of W if that is wanted.
    [[nodiscard]] double error_of(const PoleFit& elements) const {
        return std::max(elements(occupation_).error,
                        options_.energy_weighted ? elements(weighted()).error : 0);
    }

    /// Starts where the last solve ended, unless the problem has changed too much for that.
    bool resume(const PoleCache::Ending& last) {
        const double kt = search_.temperature;
        const double gap = last.gap.high - last.gap.low;
        if (problem_.filling.occupied != last.occupied || kt != last.temperature ||
            !(resolvent_.change_since(last.values, last.potential) <=
              (gap > 0 ? gap / 4 : counted_within * kt))) {
            return false;
        }
        search_.potential = last.potential;
        search_.enclose(counter_.spectrum(), last.occupied, levels_);
        if (gap > 0) {
            gap_ = counter_.gap_around(std::midpoint(last.gap.low, last.gap.high), kt);
            if (!gap_ || !is_same_count(gap_->below, last.occupied)) {
                return false;
            }
            edges_ = gap_->edges;
            search_.potential = edges_->chemical_potential(kt);
        }
        return true;
    }

    /// Finds a first chemical potential, and the gap if there is a wide one.
    void locate(std::optional<double> guess) {
        const double kt = search_.temperature;
        bool seeks_gap = kt * sharp_spectrum < counter_.width();
        if (const std::optional<double> count = problem_.filling.occupied) {
            const auto [level, is_between] = counter_.place_of(
                *count, levels_, std::max(counted_within * kt, counted_within * counter_.blur()),
                guess);
            const auto is_clear = [&, level = level](double way) {
                return is_same_count(counter_.below(level + way * kt).weighted, *count);
            };
            seeks_gap = is_between && (kt == 0 || is_clear(sought_gap) || is_clear(-sought_gap));
            search_.potential = level;
            if (!problem_.is_trivial()) {
                search_.enclose(counter_.spectrum(), *count, levels_);
            }
        } else {
            search_.potential = *problem_.filling.chemical_potential;
        }
        gap_ = seeks_gap ? counter_.gap_around(search_.potential, kt) : std::nullopt;
        if (gap_) {
            edges_ = gap_->edges;
            if (problem_.filling.occupied && !problem_.is_trivial()) {
                search_.potential = edges_->chemical_potential(kt);
            }
        }
    }

    /// Whether the gap is so wide that each level is full or empty. With a count, no level has more
    /// electrons than all the others have holes.
    [[nodiscard]] bool is_cold() const {
        const double kt = search_.temperature;
        if (kt == 0 || problem_.is_trivial()) {
            return true;
        }
        const auto [low, high] = gap_->empty;
        const double tail =
            problem_.filling.occupied
                ? std::sqrt(levels_ / problem_.least_weight()) * std::exp((low - high) / (2 * kt))
                : std::exp(std::max(low - search_.potential, search_.potential - high) / kt);
        return tail * inverse_.largest <=
               std::max(finest_occupation, share::pole_potential * tolerance_);
    }

    /// A degenerate level at the Fermi level shares its electrons, as it does at any temperature
    /// that is low enough for all other levels to be full or empty. So such a temperature is taken.
    void share_degenerate_level() {
        const std::optional<spectral::LoneLevel> level = counter_.lone_level_at(search_.potential);
        if (!level) {
            return;
        }
        const double count = problem_.filling.occupied.value_or(0);
        const double potential = problem_.filling.chemical_potential.value_or(level->energy);
        const double part =
            problem_.filling.occupied ? (count - level->below) / level->weight : 0.5;
        if (part > 0 && part < 1 && std::abs(potential - level->energy) <= level->rounding) {
            const double offset = std::log(part / (1 - part));
            const double tail = std::max(finest_occupation, share::pole_potential * tolerance_) /
                                (levels_ * inverse_.largest);
            search_.temperature =
                level->clearance / (std::abs(offset) - std::log(std::min(tail, 1e-3)));
            search_.potential = level->energy + offset * search_.temperature;
            shared_level_ = level->energy;
        }
    }

    void add_poles(std::span<const Complex> more, double missing = 0) {
        const double ns = factors_in_pole * resolvent_.factor_ns();
        progress::expect(
            ns * (to_double(poles_->places().size()) + counting_factors / factors_in_pole),
            ns * to_double(more.size() + 1));
        poles_->add(more, std::abs(missing), problem_.filling.occupied.value_or(0) - missing);
    }

    /// The fewest of the best poles that are precise enough. Returns how many there then are.
    size_t add_sweep() {
        const functions::PoleDomain where = domain();
        std::vector<Complex> best;
        double least = HUGE_VAL;
        // A little is kept in hand for when the chemical potential moves.
        for (size_t count = 1; count <= most_poles_in_sweep && least > 0.8; ++count) {
            std::vector<Complex> poles = where.best_poles(count);
            poles.push_back(poles_->places()[0]);
            double error =
                error_of({where, poles, PoleFit::For::elements, precision_}) / precision_;
            if (count_precision_ < precision_) {
                const PoleFit traces(where, poles, PoleFit::For::traces, count_precision_);
                error = std::max(error, traces(occupation_).error / count_precision_);
            }
            if (error < least) {
                least = error;
                best.assign(poles.begin(), poles.end() - 1);
            }
        }
        sweep_ = best.size();
        add_poles(best);
        return sweep_ + 1;
    }

    /// Of the best poles for this potential, one by one those that help most, until both the
    /// occupations and the count are precise enough or nothing helps.
    [[nodiscard]] std::vector<Complex> helpful_poles() const {
        using Fits = std::array<PoleFit, 2>;
        const auto shortfall = [&](const Fits& fits) {
            return std::log(std::max(1.0, error_of(fits[0]) / precision_)) +
                   std::log(std::max(1.0, fits[1](occupation_).error / count_precision_));
        };
        Fits fits{fit_for(PoleFit::For::elements), fit_for(PoleFit::For::traces)};
        std::vector<Complex> chosen;
        std::vector<Complex> candidates;
        for (double least = shortfall(fits); least > 0 && chosen.size() <= 2 * sweep_;) {
            candidates = candidates.empty() ? domain().best_poles(sweep_ + 3) : candidates;
            std::optional<std::pair<Complex, Fits>> best;
            // It must gain a tenth, or reach the goal.
            least = std::max(0x1p-60, least - 0.1);
            for (auto pole = candidates.begin(); pole != candidates.end() && least > 0; ++pole) {
                Fits trial = fits;
                trial[0].add(*pole);
                trial[1].add(*pole);
                if (const double left = shortfall(trial); left < least) {
                    least = left;
                    best = {*pole, std::move(trial)};
                }
            }
            if (!best) {
                break;
            }
            chosen.push_back(best->first);
            fits = std::move(best->second);
        }
        return chosen;
    }

    /// With a bound on its error.
    [[nodiscard]] std::pair<double, double> trace_of(const PoleFit& fit,
                                                     const std::function<double(double)>& f) const {
        const PoleFit::Sum sum = fit(f);
        return {fit.trace(sum, poles_->traces(), levels_), levels_ * sum.error};
    }

    /// Moves to the best potential that the poles so far can tell. Returns the count there, with a
    /// slope that is not too large, and its noise.
    std::pair<Count, double> move_to_best_potential() {
        double stride = sought_gap;
        for (size_t move = 0;; ++move) {
            const PoleFit fit = fit_for(PoleFit::For::traces);
            const auto [trace, noise] = trace_of(fit, occupation_);
            const auto [slope, slope_noise] = trace_of(fit, derivative_);
            const double holes =
                trace_of(fit, [&](double e) { return occupation(e) * derivative_(e); }).first;
            const Count count{*problem_.filling.occupied - trace, slope - slope_noise, holes};
            const bool has_slope = slope > 3 * slope_noise;
            if (move == most_moves || std::abs(count.missing) < (has_slope ? noise / 16 : noise)) {
                return {count, noise};
            }
            if (std::abs(count.missing) > noise) {
                search_.rule_out(count.missing);
            }
            const double change = has_slope ? Count{count.missing, slope, holes}.change(slope_noise)
                                            : std::copysign(HUGE_VAL, count.missing);
            search_.move_by(std::clamp(change, -stride, stride));
            stride *= std::abs(change) > stride ? 2 : 1;
        }
    }

    /// What an error of the count may do to an element of D. No element of a change in D exceeds
    /// its trace; and while the potential moves by under kT / 10, the change is nearly linear.
    [[nodiscard]] double error_from(const Count& count, double off) const {
        const double by_trace = inverse_.largest * off / problem_.least_weight();
        if (!(off < count.slope / 10)) {
            return by_trace;
        }
        const PoleFit::Sum r = fit_for(PoleFit::For::elements)(derivative_);
        const double largest =
            poles_->diagonal_of_sum(r.weights()).largest + r.error * inverse_.largest;
        return std::min(by_trace, 1.25 * largest * off / count.slope);
    }

    /// Returns whether it has added poles.
    bool improve_potential() {
        const auto [count, noise] = move_to_best_potential();
        std::vector<Complex> more = helpful_poles();
        if (more.empty()) {
            potential_error_ = error_from(count, noise + std::abs(count.missing));
            solution_.potential_error =
                search_.temperature *
                std::min(1.5, (noise + std::abs(count.missing)) / std::max(count.slope, 0x1p-900));
            const double allowed = std::max(finest_occupation, share::pole_potential * tolerance_);
            const double to_spare =
                std::min(allowed / potential_error_,
                         count.slope > 10 * noise ? count.slope / (10 * noise) : HUGE_VAL);
            needed_precision_ =
                std::max(finest_count, std::min(precision_, to_spare * noise / levels_ / 2));
            if (potential_error_ > allowed) {
                // Once the slope shows, far less precision may do.
                const double to_see_slope = count.slope > 0 ? count.slope / (40 * noise) : 1e-3;
                const double gain = std::max(allowed / (4 * potential_error_),
                                             to_see_slope < 0.25 ? to_see_slope : 0);
                count_precision_ = std::max(finest_count, gain * noise / levels_);
                more = helpful_poles();
            }
        }
        add_poles(more, count.missing);
        return !more.empty();
    }

    /// Tr(A (H - centre S)) for the matrix A of a sum. Each pole z has
    /// (e - c) / (e - z) = 1 + (z - c) / (e - z).
    [[nodiscard]] double energy_of(const PoleFit::Sum& sum) const {
        const std::vector<Complex> weights = sum.weights();
        double energy = 0;
        for (size_t at = 0; at < weights.size(); ++at) {
            const Complex z = poles_->places()[at] - domain().centre;
            energy +=
                (weights[at] * (z.imag() * levels_ + z * poles_->traces()[at].resolvent)).real();
        }
        return energy;
    }

    void sum_up() {
        const PoleFit elements = fit_for(PoleFit::For::elements);
        const PoleFit traces = fit_for(PoleFit::For::traces);
        const functions::PoleDomain where = domain();
        DensityResult& result = solution_.result;
        result.method = DensityMethod::poles;
        result.trace = problem_.filling.occupied.value_or(
            gap_ ? gap_->below : std::clamp(trace_of(traces, occupation_).first, 0.0, levels_));
        result.band_energy =
            where.centre * result.trace + where.reach() * trace_of(traces, weighted()).first;
        const auto entropy = [&](double e) { return entropy_of(occupation(e)); };
        result.entropy = std::max(0.0, trace_of(traces, entropy).first);
        if (edges_) {
            solution_.set_levels(edges_->homo, edges_->lumo);
        }
        if (gap_ && std::isfinite(edges_->gap())) {
            solution_.potential_error = 0.01 * edges_->gap() + 1.5 * search_.temperature;
        }
        if (!problem_.is_trivial()) {
            const bool may_cross = gap_ && problem_.filling.occupied && search_.temperature == 0;
            result.chemical_potential =
                may_cross ? std::clamp(search_.potential, where.gap.low, where.gap.high)
                          : search_.potential;
        }

        if (shared_level_) {
            solution_.set_levels(*shared_level_, *shared_level_);
        }

        // The mean error of the occupations is taken out, which makes Tr(D S) the count.
        PoleFit::Sum d = elements(occupation_);
        const PoleFit::Sum one = elements([](double) { return 1.0; });
        const double bias = (elements.trace(d, poles_->traces(), levels_) - result.trace) / levels_;
        const auto add_to_d = [&](double factor, const PoleFit::Sum& more) {
            for (size_t at = 0; at < d.coefficients.size(); ++at) {
                d.coefficients[at] += factor * more.coefficients[at];
            }
        };
        add_to_d(-bias, one);
        // So is their mean tilt, as far as the tolerance allows, which makes Tr(D H) the band
        // energy.
        const double filled = result.trace / levels_;
        const PoleFit::Sum tilt = elements([&](double e) { return occupation(e) - filled; });
        const double tilt_trace = elements.trace(tilt, poles_->traces(), levels_);
        const double lever = energy_of(tilt) - tilt_trace / levels_ * energy_of(one);
        const double room = std::max(0.0, (tolerance_ - potential_error_) / inverse_.largest -
                                              d.error - std::abs(bias)) /
                            2;
        const double growth =
            lever != 0
                ? std::clamp((result.band_energy - where.centre * result.trace - energy_of(d)) /
                                 lever,
                             -room, room)
                : 0;
        add_to_d(growth, tilt);
        add_to_d(-growth * tilt_trace / levels_, one);
        PoleFit::Sum w = elements(weighted());
        for (size_t at = 0; at < d.coefficients.size(); ++at) {
            w.coefficients[at] =
                where.reach() * w.coefficients[at] + where.centre * d.coefficients[at];
        }
        for (linalg::Output& part : poles_->sum(d.weights())) {
            solution_.parts.push_back({std::move(part), {}});
        }
        if (options_.energy_weighted) {
            std::vector<linalg::Output> parts = poles_->sum(w.weights());
            for (size_t at = 0; at < parts.size(); ++at) {
                solution_.parts[at].w = std::move(parts[at]);
            }
        }
        solution_.spectrum =
            gap_ || shared_level_ || !problem_.filling.occupied ? HUGE_VAL : counter_.width();
        const double of_d = d.error + std::abs(bias) + std::abs(growth);
        const double of_w = options_.energy_weighted ? w_magnification_ * w.error : 0;
        solution_.diagnostics = {.condition = inverse_.normalised,
                                 .largest = inverse_.largest,
                                 .width = std::max(-where.spectrum.low, where.spectrum.high),
                                 .gap = where.gap.high - where.gap.low,
                                 .temperature = search_.temperature,
                                 .checked =
                                     std::max(of_d, of_w) * inverse_.largest + potential_error_};
    }

    const Problem& problem_;
    const DensityOptions& options_;
    linalg::Resolvent& resolvent_;
    spectral::LevelCounter counter_;
    double levels_;
    FermiSearch search_;
    double tolerance_;
    std::optional<spectral::Gap> gap_; // if the occupations are a step in it
    std::optional<spectral::BandEdges> edges_;
    std::optional<double> shared_level_;
    std::optional<linalg::Poles> poles_;
    linalg::Poles::Diagonal inverse_; // of S
    double precision_ = 0;            // of an occupation
    double count_precision_ = 0;      // likewise, in a trace
    double needed_precision_ = 0;     // for the chemical potential, as the traces have shown
    double potential_error_ = 0;      // in an element of D
    double w_magnification_ = 1;      // of an error in its fit
    size_t sweep_ = 0;
    std::function<double(double)> occupation_ = [this](double e) { return occupation(e); };
    std::function<double(double)> derivative_ = [this](double e) {
        return occupation(e) * search_.occupation(2 * search_.potential - e);
    };
    Solution solution_;
};

// For a spectrum that is some hundred times the temperature or the gap.
size_t poles_in_solve(const DensityOptions& options) {
    const double digits =
        -std::log10(std::clamp(options.tolerance, finest_occupation, share::loosest_tolerance));
    return static_cast<size_t>(4 + 1.6 * digits);
}

double factors_in_solve(const DensityOptions& options) {
    return (options.temperature > 0 ? 1 : 2) * counting_factors +
           factors_in_pole * to_double(poles_in_solve(options));
}

class PoleMethod {
public:
    explicit PoleMethod(const Task& task)
        : task_(&task), factoring_(task.problem.members, task.cache.poles.analysis,
                                   factors_in_solve(task.options), poles_in_solve(task.options)) {}

    double ns(double limit_ns) { return factoring_.ns(limit_ns) + machine::pole_fit_ns; }

    [[nodiscard]] std::optional<Failure> obstacle() const {
        if (task_->options.temperature == 0 && task_->problem.splits_a_level()) {
            return partly_occupied(task_->problem, "the poles need");
        }
        if (!task_->options.input_pattern) {
            return Failure{Outcome::unsuited, "the poles give D only where H or S has an element; "
                                              "for that, ask for the pattern 'input'"};
        }
        return factoring_.obstacle();
    }

    std::optional<std::string> advice(double other_ns) {
        const bool is_warm = task_->options.temperature > 0;
        if (task_->options.input_pattern || other_ns < advised_from_ns ||
            (!is_warm && task_->problem.splits_a_level()) ||
            ns(other_ns / far_cheaper) > other_ns / far_cheaper) {
            return std::nullopt;
        }
        return fmt::format(
            "all of D is costly here; if D is needed only where H or S has an element, the pattern "
            "'input' would let the poles do it in about {:.2g} s{}",
            1e-9 * ns(HUGE_VAL), is_warm ? "" : ", given a gap");
    }

    /// It uses up the resolvent.
    Expected<Solution> run() {
        const size_t cores = task_->problem.members[0].h->context().cores();
        announce_if_long("the sum over poles", ns(HUGE_VAL), cores);
        progress::expect(0, ns(HUGE_VAL) / to_double(cores));
        const std::unique_ptr<linalg::Resolvent> resolvent = factoring_.take();
        task_->cache.sparse = {};
        task_->cache.poles.was_chosen = true;
        return PoleSolve(task_->problem, task_->options, *resolvent).run(task_->cache.poles);
    }

private:
    const Task* task_;
    spectral::Factoring factoring_;
};

} // namespace

Method by_poles(const Task& task) {
    const auto poles = std::make_shared<PoleMethod>(task);
    PoleCache& cache = task.cache.poles;
    return {
        {.name = "poles",
         .title = "the poles",
         .obstacle = [poles] { return poles->obstacle(); },
         .cost_ns = [poles](double limit_ns) { return poles->ns(limit_ns); },
         .margins = {cache.was_chosen ? HUGE_VAL : over_products.at_start, over_products.under_way},
         .advice = [poles](double ns) { return poles->advice(ns); },
         .give_up = [&cache](Outcome) { cache.was_chosen = false; }},
        [poles](const solve::Budget&) { return poles->run(); }};
}

} // namespace peano::electronic
