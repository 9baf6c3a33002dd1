#include "support/dense.hpp"
#include "support/oracle.hpp"

namespace peano::test {
namespace {

using enum DensityMethod;

void check_result(const DensityResult& result, const Matrix& h, const Matrix* s, double occupied,
                  const DensityOptions& options) {
    const ExactFermi exact = exact_fermi(h, s, occupied, options.temperature);
    const double error = options.tolerance;
    CHECK(largest_difference(result.d, exact.d) <= error);
    CHECK(result.band_energy == doctest::Approx(exact.band_energy).epsilon(error));
    CHECK(result.trace == doctest::Approx(occupied).epsilon(error));
    CHECK(std::abs(result.entropy - exact.entropy) <= error * to_double(h.rows()));
    CHECK(result.warnings.empty());
    if (options.energy_weighted) {
        CHECK(largest_difference(result.w, exact.w) <= 2 * error);
    }
    if (result.method == expansion) {
        CHECK((exact.entropy < 0.1 ||
               std::abs(result.chemical_potential - exact.chemical_potential) < 100 * error));
        return;
    }
    const auto count = static_cast<size_t>(std::ceil(occupied));
    const double allowed = 1e-12 + (result.method == sp2 ? std::min(1e-2, 2000 * error) : 0) *
                                       (exact.levels[count] - exact.levels[count - 1]);
    CHECK(std::abs(result.homo.value() - exact.levels[count - 1]) <= allowed);
    CHECK(std::abs(result.lumo.value() - exact.levels[count]) <= allowed);
}

DensityMethod check_solve(const Matrix& h, const Matrix* s, double occupied,
                          DensityOptions options) {
    options.energy_weighted = true;
    INFO("method ", static_cast<int>(options.method), ", tolerance ", options.tolerance, ", kT ",
         options.temperature, ", occupied ", occupied);
    const DensityResult result = s != nullptr ? density(shared_runtime(), h, *s, occupied, options)
                                              : density(shared_runtime(), h, occupied, options);
    check_result(result, h, s, occupied, options);
    return result.method;
}

TEST_CASE("each method gives D, W and the levels of an insulator") {
    const auto [h, s, occupied] =
        make_system(shared_runtime(), {.cells = {20, 2, 1}, .overlap = 0.06, .shuffled = true});
    for (const DensityMethod method : {sp2, diagonalize}) {
        for (const double tolerance : {1e-4, 1e-8}) {
            CHECK(check_solve(h, &s, to_double(occupied), {tolerance, method}) == method);
            CHECK(check_solve(h, nullptr, to_double(occupied), {tolerance, method}) == method);
        }
    }
}

TEST_CASE("a covalent solid meets the tolerance, and does not overpay it") {
    const auto [h, s, occupied] = covalent_solid(shared_runtime(), 3);
    const ExactDensity exact = exact_density(h, &s, occupied);
    for (const double tolerance : {1e-3, 1e-5}) {
        const DensityResult result =
            density(shared_runtime(), h, s, to_double(occupied), {tolerance, sp2});
        const double error = largest_difference(result.d, exact.d);
        CHECK(error <= tolerance);
        CHECK((tolerance < 1e-3 || error > tolerance / 10));
        CHECK(std::abs(result.band_energy - exact.band_energy) <
              100 * tolerance * tolerance * to_double(h.rows()));
        CHECK(result.warnings.empty());
    }
}

TEST_CASE("at a temperature, any occupation of a metal or an insulator is served") {
    const Matrix ring = metal(shared_runtime(), {240, 1, 1});
    const auto [h, s, occupied] = make_system(shared_runtime(), {.cells = {30, 1, 1}});
    for (const DensityMethod method : {expansion, diagonalize}) {
        for (const double tolerance : {1e-4, 1e-8}) {
            check_solve(ring, nullptr, 120, {tolerance, method, 0.04});
            check_solve(ring, nullptr, 7.25, {tolerance, method, 0.3});
            check_solve(h, &s, to_double(occupied), {tolerance, method, 0.03});
            check_solve(h, &s, to_double(occupied) + 0.5, {tolerance, method, 0.1});
        }
    }
    CHECK(check_solve(h, &s, to_double(occupied), {1e-6, sp2, 1e-3}) == sp2);
    CHECK(check_solve(h, &s, to_double(occupied), {1e-6, sp2, 0.1}) == expansion);
}

TEST_CASE("the choice goes by cost, and changes over for a metal") {
    const Runtime& runtime = shared_runtime();
    CHECK(check_solve(metal(runtime, {6, 6, 4}), nullptr, 72, {}) == diagonalize);
    CHECK(check_solve(metal(runtime, {12, 1, 1}), nullptr, 3.5, {}) == diagonalize);
    CHECK(density(runtime, metal(runtime, {2000, 1, 1}, 1), 1000).method == sp2);
    const DensityResult ring = density(runtime, metal(runtime, {1000, 1, 1}), 500);
    CHECK(ring.method == diagonalize);
    REQUIRE(ring.attempts.size() == 2);
    CHECK(ring.attempts[0].method == "sp2");
    CHECK(ring.attempts[0].outcome == peano::Outcome::over_budget);
    CHECK(ring.reason == ring.attempts[0].cause);
    CHECK(ring.history.back().method == "diagonalize");
    CHECK(ring.entropy == doctest::Approx(2 * std::log(2)));
}

TEST_CASE("a solver that is used again is as right as a new one, whatever has changed") {
    const Runtime& runtime = shared_runtime();
    const System system = make_system(runtime, {.cells = {10, 4, 1}, .overlap = 0.06});
    const System other = make_system(runtime, {.cells = {40, 1, 1}, .shuffled = true});
    const System smaller = make_system(runtime, {.cells = {9, 1, 1}});
    DensitySolver solver(runtime, {.tolerance = 1e-5, .method = sp2, .energy_weighted = true});
    const auto solve = [&](const Matrix& h, const Matrix* s, size_t occupied) {
        const double count = to_double(occupied);
        const DensityResult result =
            s != nullptr ? solver.solve(h, *s, count) : solver.solve(h, count);
        check_result(result, h, s, count, solver.options());
        // How far from the identity the matrix was whose inverse root it took, if it took one.
        const auto root = std::ranges::find(result.history, "inverse-sqrt", &Progress::stage);
        return root != result.history.end() ? root->error : 0;
    };
    const double fresh = solve(system.h, &system.s, system.occupied);
    CHECK(solve(disturbed(runtime, system.h, 1e-3, true), &system.s, system.occupied) == 0);
    for (const double share : {0.02, 0.05, 0.9}) {
        const Matrix s = disturbed(runtime, system.s, share, false);
        const double distance =
            solve(disturbed(runtime, system.h, share, false), &s, system.occupied);
        CHECK((distance < fresh / 4) == (share < 0.5));
    }
    solver.options().tolerance = 1e-8;
    solve(system.h, &system.s, system.occupied);
    solve(system.h, nullptr, system.occupied);
    solve(other.h, &other.s, other.occupied);
    solve(smaller.h, &smaller.s, smaller.occupied);
}

TEST_CASE("old bounds never give the wrong projector when levels cross") {
    const Runtime& runtime = shared_runtime();
    const Matrix bulk = make_system(runtime, {.cells = {30, 1, 1}}).h;
    const BlockSizes blocks = uniform_blocks(bulk.rows() + 2, 2);
    DensitySolver solver(runtime, {.method = sp2});
    for (const double level : {0.3, 0.29, 0.1, 0.01, -0.01, -0.3, 0.3, 3.0, -3.0}) {
        CAPTURE(level);
        std::vector<Triplet> elements = bulk.to_triplets();
        elements.insert(elements.end(), {{180, 180, level}, {181, 181, -level}});
        const Matrix h = Matrix::from_triplets(runtime, blocks, blocks, elements);
        check_result(solver.solve(h, 91), h, nullptr, 91, solver.options());
    }
}

} // namespace
} // namespace peano::test
