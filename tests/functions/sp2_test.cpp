// The folds and the stopping rule of SP2, on given spectra.
#include "api/access.hpp"
#include "functions/sp2_stopping.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

/// Ascending in [-1, 1], with `count` of them below a gap around 0.
std::vector<double> levels_with_gap(Random& random, size_t n, size_t count, double gap) {
    std::vector<double> levels = random.numbers(n);
    for (size_t at = 0; at < n; ++at) {
        const double depth = at + 1 == count || at == count ? 0 : std::abs(levels[at]);
        levels[at] = std::lerp(gap / 2, 1.0, depth) * (at < count ? -1 : 1);
    }
    std::ranges::sort(levels);
    return levels;
}

/// Where the stopping rule ends SP2 on a diagonal matrix.
struct Stop {
    std::vector<double> x;
    Interval gap;
};

Expected<Stop> stop_for(const std::vector<double>& levels, const Filling& filling, double error) {
    const Matrix model = identity(shared_runtime(), BlockSizes(levels.size(), 1));
    const linalg::Input input(api::context_of(shared_runtime()), api::sparse_of(model), "H");
    linalg::Workspace space(input, nullptr, false);
    functions::Folds folds({-1, 1}, {-1, 1}, 0.5);
    functions::StoppingRule rule(space, folds, filling, error, 1e-9, 0);
    linalg::Operator x = space.evaluate(folds.start(space.diagonal_operator(levels)));
    for (;;) {
        PEANO_TRY(rule.look_at(x));
        const linalg::Operator r = space.evaluate(x - x * x);
        PEANO_TRY(rule.look_at_defect(x, r));
        if (rule.final_terms(r) != 0) {
            return Stop{space.diagonal(x), folds.levels_of(rule.gap_in_x(), folds.count())};
        }
        x = space.evaluate(folds.next(rule.lowers())(x, x - r));
    }
}

TEST_CASE("a fold keeps the two sides of the gap apart, and can be undone inside it") {
    Random random(7);
    for (size_t trial = 0; trial < 50; ++trial) {
        const double gap = std::pow(10, -to_double(random.between(1, 4)));
        const std::vector<double> levels = levels_with_gap(random, 30, 12, gap);
        functions::Folds folds({-1, 1}, {-gap, gap}, gap);
        while (folds.image_of(-gap / 2) - folds.image_of(gap / 2) < 0.9) {
            REQUIRE(folds.count() < 40);
            folds.next(folds.image_of(0) > 0.5);
        }
        const Interval inside{folds.image_of(gap / 2), folds.image_of(-gap / 2)};
        for (const double level : levels) {
            CHECK((level < 0 ? folds.image_of(level) >= inside.high
                             : folds.image_of(level) <= inside.low));
        }
        const Interval back = folds.levels_of(inside, folds.count());
        CHECK(std::abs(back.low + gap / 2) < 1e-6 * gap);
        CHECK(std::abs(back.high - gap / 2) < 1e-6 * gap);
    }
}

TEST_CASE("SP2 stops with every level on its side, and knows a part of the gap") {
    Random random(8);
    for (size_t trial = 0; trial < 40; ++trial) {
        const size_t count = random.between(1, 39);
        const double gap = std::pow(10, -to_double(random.between(1, 4)));
        const std::vector<double> levels = levels_with_gap(random, 40, count, gap);
        const Filling filling =
            trial % 2 == 0 ? Filling{to_double(count)} : Filling{std::nullopt, gap / 5};
        Expected<Stop> stop = stop_for(levels, filling, 1e-8);
        REQUIRE(stop);
        for (size_t at = 0; at < levels.size(); ++at) {
            CHECK(std::abs(stop->x[at] - (at < count ? 1 : 0)) < 0.01);
        }
        CHECK(stop->gap.low >= -0.501 * gap);
        CHECK(stop->gap.high <= 0.501 * gap);
        CHECK(stop->gap.high - stop->gap.low > gap / 3);
    }
}

TEST_CASE("SP2 finds no gap within a degenerate level") {
    const std::vector levels{-0.9, -0.5, 0.1, 0.1, 0.1, 0.6, 0.8};
    CHECK(stop_for(levels, {3.0}, 1e-6).has(peano::Outcome::no_gap));
    CHECK(stop_for(levels, {std::nullopt, 0.1}, 1e-6).has(peano::Outcome::no_gap));
    CHECK(stop_for(levels, {5.0}, 1e-6));
}

} // namespace
} // namespace peano::test
