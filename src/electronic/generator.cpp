#include "electronic/generator.hpp"

#include "linalg/overlap.hpp"
#include "spectral/lanczos.hpp"

namespace peano::electronic {
namespace {

using linalg::Action;
using linalg::Multivector;

/// With an overlap, the range that Lanczos's iteration finds is widened by this share.
constexpr double range_margin = 0.1;
constexpr size_t range_steps = 40;

constexpr size_t most_overlap_steps = 5000;

/// S^-1 b, by conjugate gradients. `inverses` are those of the diagonal of S.
Expected<Multivector> solve_overlap(const Action& s, std::span<const double> inverses,
                                    Multivector r, double precision) {
    Multivector x = r.with_count(r.count());
    Multivector direction = r.scaled_rows(inverses);
    std::vector<double> sizes = direction.dots(r);
    const std::vector<double> first = sizes;
    const auto ratios = [](std::vector<double> tops, std::span<const double> bottoms, double sign) {
        std::ranges::transform(tops, bottoms, tops.begin(), [&](double top, double bottom) {
            return bottom != 0 ? sign * top / bottom : 0;
        });
        return tops;
    };
    for (size_t step = 0; step < most_overlap_steps; ++step) {
        if (std::ranges::max(ratios(sizes, first, 1)) <= precision * precision) {
            return x;
        }
        const Multivector image = s(direction);
        const std::vector<double> curvatures = direction.dots(image);
        if (std::ranges::min(curvatures) < 0) {
            return linalg::bad_overlap(-1);
        }
        x.subtract(ratios(sizes, curvatures, -1), direction);
        r.subtract(ratios(sizes, curvatures, 1), image);
        Multivector next = r.scaled_rows(inverses);
        const std::vector<double> before = std::exchange(sizes, next.dots(r));
        next.subtract(ratios(sizes, before, -1), direction);
        direction = std::move(next);
    }
    return linalg::bad_overlap(0);
}

} // namespace

Expected<Generator> Generator::make(const linalg::Member& member, const Multivector& model,
                                    double precision, const solve::Budget& budget) {
    const Action h(*member.h);
    Generator made{h, h.bounds(), h.cost_ns(model)};
    if (member.s == nullptr) {
        return made;
    }
    const Action s(*member.s);
    std::vector<double> inverses = member.s->diagonal();
    if (!(std::ranges::min(inverses) > 0)) {
        return linalg::bad_overlap(std::ranges::min(inverses));
    }
    std::ranges::transform(inverses, inverses.begin(), [](double d) { return 1 / d; });
    made.apply = [=, overlap = made.overlap](const Multivector& v) {
        Expected<Multivector> solved =
            *overlap ? solve_overlap(s, inverses, h(v), precision) : overlap->failure();
        *overlap = solved ? *overlap : solved.failure();
        return solved ? solved.take() : v.with_count(v.count());
    };
    made.product_ns += usual_overlap_steps * s.cost_ns(model);
    if (budget.is_exceeded(0, range_steps * made.product_ns)) {
        return Failure{Outcome::over_budget, "the series would cost more"};
    }
    // A nearly dependent combination has almost no share in a random vector, but much in S^-1 times
    // it.
    const Multivector random = model.with_count(1).random();
    Interval found{HUGE_VAL, -HUGE_VAL};
    const Multivector lifted = PEANO_TRY(solve_overlap(s, inverses, random, precision));
    for (const Multivector& start : {random, lifted}) {
        const Interval ends = spectral::Lanczos(made.apply, start, 0, range_steps, s).found();
        found = {std::min(found.low, ends.low), std::max(found.high, ends.high)};
    }
    PEANO_TRY(*made.overlap);
    const double margin =
        range_margin * (found.high - found.low) / std::sqrt(std::sqrt(budget.assumed.error_share));
    made.range = {found.low - margin, found.high + margin};
    return made;
}

} // namespace peano::electronic
