#include "electronic/sparse_density.hpp"

#include "core/base/log.hpp"
#include "electronic/bias.hpp"
#include "electronic/expansion.hpp"
#include "functions/sp2.hpp"
#include "sparse/matrix/norms.hpp"
#include "spectral/lanczos.hpp"

namespace peano::solvers {
namespace {

/// The gap that is assumed at first, in typical levels. It suits most insulators.
constexpr double usual_gap = 0.5;

/// In symmetric products: going to the orthogonal basis or back, and SP2.
constexpr double basis_products = 3;
constexpr double usual_steps = 16;

/// The products that follow cost at least this much more than those for Z.
constexpr double later_growth = 1.4;

/// The checks see only a part of the error, so they may find no more than this share of E.
constexpr double checked_share = 0.7;

struct Entered {
    Symmetric h, s;
};

Entered enter(Context& context, const Problem& problem, bool keep_blocks, Memory& memory) {
    const SparseMatrix* const s = problem.s();
    for (;; memory = {}) {
        const bool fresh = !memory.layout || memory.layout->order.size() != problem.size();
        if (fresh) {
            memory = {};
            memory.layout = ordering::choose_layout(context, problem.h(), s, keep_blocks);
        }
        Entered entered{{memory.layout->enter(context, problem.h())},
                        {s != nullptr ? memory.layout->enter(context, *s) : SparseMatrix()}};
        std::array counts{entered.h.upper.elements() + entered.s.upper.elements(),
                          problem.h().nonzeros() + (s != nullptr ? s->nonzeros() : 0)};
        context.ranks(problem.h().rows).add_up(counts);
        const double fill = to_double(1 + counts[0]) / to_double(1 + counts[1]);
        memory.layout_fill = fresh ? fill : memory.layout_fill;
        if (fill <= tuning::worn_layout * memory.layout_fill) {
            return entered;
        }
    }
}

class SparseSolve {
public:
    SparseSolve(Algebra& algebra, const Problem& problem, const DensityOptions& options,
                Purpose purpose, Memory& memory)
        : algebra_(algebra), problem_(problem), options_(options), purpose_(purpose),
          memory_(memory) {}

    Solution run(Entered& given) && {
        const Symmetric* const s = problem_.s() != nullptr ? &given.s : nullptr;
        std::optional<Basis>& basis = memory_.basis;
        algebra_.expect(later_growth * (2 * basis_products + usual_steps));
        if (s == nullptr || (basis && !basis->follow(algebra_, *s))) {
            basis.reset();
        }
        if (s != nullptr && !basis) {
            basis.emplace(algebra_, *s, purpose_ == Purpose::in_a_row);
        }
        // The steps' errors add up, and an overlap that magnifies them leaves room for that
        // already.
        error_ = std::min(0.6 * algebra_.tolerance(), basis ? basis->allowed(algebra_) : HUGE_VAL);
        scaled_ =
            rescaled(algebra_, given.h, s, static_cast<size_t>(problem_.occupied), memory_.scale);
        given.h = {};
        Symmetric x = occupy();
        algebra_.expect(0);

        Symmetric w;
        if (options_.energy_weighted) {
            w = back(algebra_.multiply(x, orthogonal_, error_), Basis::Slot::weighted);
        }
        if (purpose_ == Purpose::purify) {
            Action action(algebra_.context(), x);
            const Probes once = action(action.space().random());
            solution_.idempotency_error = action.space().estimated_distance(action(once), once);
        }
        if (found_) {
            found_->h = std::move(orthogonal_);
        }
        memory_.gap = std::move(found_);
        orthogonal_ = {};
        Symmetric d = back(std::move(x), Basis::Slot::density);
        algebra_.refresh(d);
        algebra_.refresh(scaled_);
        if (s != nullptr) {
            algebra_.refresh(given.s);
        }
        check_and_correct(d, {algebra_.context(), scaled_, s});
        scaled_ = {};
        given = {};
        solution_.d = leave(d, 0);
        if (options_.energy_weighted) {
            const auto [centre, unit] = memory_.scale;
            solution_.w = leave(algebra_.combine(w, {unit, centre, &d}), unit * negligible());
        }
        return std::move(solution_);
    }

private:
    void check_and_correct(Symmetric& d, const Pencil& pencil) {
        const auto trace_of_d = [&] {
            return pencil.s != nullptr ? algebra_.dot(d, *pencil.s) : algebra_.trace(d);
        };
        const double occupied = problem_.occupied;
        DensityResult& result = solution_.result;
        Doubts& doubts = solution_.doubts;
        double error = commutator_error(algebra_.context(), pencil, d);
        std::optional<double> energy;
        if (result.method == DensityMethod::sp2) {
            const Purified purified = purify_once(algebra_, pencil, d, trace_of_d(), occupied);
            if (!(std::abs(purified.count - occupied) < 0.5)) {
                throw Unsuitable("the result of SP2 has the wrong number of electrons");
            }
            energy = purified.energy;
            error = std::max(error, purified.error);
        }
        const double change = remove_bias(algebra_, pencil, d, negligible(), occupied, energy);
        doubts.checked = std::max({doubts.checked, error / checked_share, change / checked_share});
        doubts.condition = memory_.basis ? memory_.basis->condition() : 1;
        doubts.largest = std::ranges::max(diagonal_of(algebra_.context(), d.upper));
        result.trace = trace_of_d();
        result.band_energy = memory_.scale.centre * occupied +
                             memory_.scale.unit * (energy ? *energy : algebra_.dot(d, pencil.h));
    }

    /// D in the orthogonal basis. A gap that the temperature does not bridge is left to SP2.
    Symmetric occupy() {
        const double occupied = problem_.occupied;
        const bool trivial = occupied == 0 || occupied == to_double(problem_.size());
        if (options_.temperature == 0 || trivial) {
            return by_sp2(0);
        }
        if (memory_.scale.unit == 0) {
            memory_.scale.unit = options_.temperature;
        }
        const double temperature = options_.temperature / memory_.scale.unit;
        if (problem_.whole_count() && options_.method != DensityMethod::expansion) {
            try {
                return by_sp2(temperature);
            } catch (const NoGap&) {
                logger().info("The temperature bridges the gap, if there is one");
            }
        }
        make_orthogonal(std::min(usual_gap, 2 * temperature));
        Expansion expansion = expand(algebra_, orthogonal_, occupied, temperature, error_);
        solution_.result.method = DensityMethod::expansion;
        solution_.result.iterations = expansion.iterations;
        solution_.result.chemical_potential = memory_.scale.level(expansion.chemical_potential);
        solution_.result.entropy = expansion.entropy;
        const double width = memory_.scale.unit * expansion.width;
        solution_.doubts = {.width = std::abs(memory_.scale.centre) + width,
                            .gap = 0,
                            .spectrum = width,
                            .checked = expansion.unresolved_error};
        return std::move(expansion.x);
    }

    Symmetric by_sp2(double temperature) {
        const double tail = negligible_tail * std::max(error_, 1e-16);
        const auto occupied = static_cast<size_t>(problem_.occupied);
        const bool alike = memory_.gap && memory_.gap->occupied == occupied;
        const double last_gap = alike ? memory_.gap->safe_gap : HUGE_VAL;
        Projection task{.occupied = occupied,
                        .assumed_gap = last_gap * misjudgement < usual_gap ? last_gap : usual_gap,
                        .error = error_,
                        .least_gap = -2 * temperature * std::log(tail),
                        .finds_levels = purpose_ != Purpose::purify,
                        .temperature = temperature,
                        .products_after = memory_.basis ? basis_products : 0};
        for (;;) {
            const size_t before = algebra_.truncations();
            make_orthogonal(task.assumed_gap);
            task.outer = alike ? levels_since(*memory_.gap) : task.outer;
            Projector projector = project(algebra_, orthogonal_, task);
            if (temperature > 0 && !(projector.edges.largest_tail(temperature) < tail)) {
                throw NoGap(occupied);
            }
            if (algebra_.truncations() == before ||
                projector.safe_gap * misjudgement >= task.assumed_gap) {
                record(projector, occupied, temperature);
                return std::move(projector.x);
            }
            logger().info("The gap is only about {:.1g}; starting again with less truncation",
                          projector.gap * memory_.scale.unit);
            task.assumed_gap = projector.safe_gap;
        }
    }

    /// By Weyl's inequality, the K-th level has moved by no more than the norm of the change in H,
    /// even if levels have crossed. The margin is for the errors of the old levels.
    Interval levels_since(const Memory::Gap& old) {
        const double gap = old.levels.high - old.levels.low;
        const Symmetric change = algebra_.combine(orthogonal_, {1, -1, &old.h});
        Action action(algebra_.context(), change, 0.02 * gap);
        Lanczos lanczos(action, 0.02 * gap);
        lanczos.run_to(16);
        const Interval moves = lanczos.bounds();
        const double margin = 0.1 * gap + 10 * error_;
        return {old.levels.low + moves.low - margin, old.levels.high + moves.high + margin};
    }

    void record(const Projector& projector, size_t occupied, double temperature) {
        const BandEdges& edges = projector.edges;
        const Scale scale = memory_.scale;
        solution_.result.method = DensityMethod::sp2;
        solution_.result.iterations = projector.iterations;
        solution_.set_levels(scale.level(edges.homo), scale.level(edges.lumo));
        if (temperature > 0) {
            solution_.result.chemical_potential =
                scale.level(edges.chemical_potential(temperature));
        }
        if (projector.iterations != 0) {
            solution_.doubts = {.width = std::abs(scale.centre) + scale.unit * projector.width,
                                .typical = scale.unit,
                                .gap = scale.unit * projector.gap};
        }
        if (projector.iterations != 0 && purpose_ == Purpose::in_a_row) {
            found_ = {{}, occupied, {edges.homo, edges.lumo}, projector.safe_gap};
        }
    }

    void make_orthogonal(double assumed_gap) {
        algebra_.expect(2 * basis_products + usual_steps);
        orthogonal_ = memory_.basis ? memory_.basis->orthogonal(algebra_, scaled_,
                                                                roughness * error_ * assumed_gap)
                                    : algebra_.combine(scaled_, {});
    }

    Symmetric back(Symmetric x, Basis::Slot slot) {
        return memory_.basis ? memory_.basis->back(algebra_, std::move(x), slot) : std::move(x);
    }

    /// Smaller elements of D are not handed back.
    [[nodiscard]] double negligible() const {
        return negligible_share * algebra_.tolerance() *
               (memory_.basis ? memory_.basis->fineness() : 1);
    }

    SparseMatrix leave(const Symmetric& a, double negligible) {
        return memory_.layout->leave(algebra_.context(), a.upper, problem_.h().rows, negligible);
    }

    Algebra& algebra_;
    const Problem& problem_;
    const DensityOptions& options_;
    Purpose purpose_;
    Memory& memory_;
    double error_ = 0; // allowed in the orthogonal basis
    Symmetric scaled_, orthogonal_;
    std::optional<Memory::Gap> found_;
    Solution solution_;
};

} // namespace

Solution sparse_density(Context& context, const Problem& problem, const DensityOptions& options,
                        double budget_ns, Purpose purpose, Memory& memory) {
    const double tolerance = std::min(options.tolerance, loosest_tolerance);
    for (size_t attempt = 1;; ++attempt) {
        Entered entered = enter(context, problem, options.keep_blocks, memory);
        Algebra algebra(context, *memory.layout,
                        {memory.caution * tolerance, false, options.on_step},
                        {options.cancel, budget_ns});
        Solution solution = SparseSolve(algebra, problem, options, purpose, memory).run(entered);
        solution.doubts.temperature = options.temperature;
        if (!solution.doubts.call_for_another(attempt, tolerance, memory.caution)) {
            // One hard problem must not make all later solves slow.
            memory.caution = std::max(memory.caution, 0.1);
            return solution;
        }
        memory.basis.reset();
        memory.gap.reset();
    }
}

} // namespace peano::solvers
