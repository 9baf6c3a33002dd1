// Inputs of the kinds that break solvers, and what a host needs of `density`.
#include "core/base/text.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

using Elements = std::vector<Triplet>;

std::vector<DensityMethod> cold_methods() {
    return {DensityMethod::sp2, DensityMethod::diagonalize};
}

Matrix from_elements(size_t n, const Elements& elements) {
    return Matrix::from_triplets(shared_runtime(), uniform_blocks(n, 3), uniform_blocks(n, 3),
                                 elements);
}

/// Separate bonds of strength 1 between `n` sites: the band energy is -n / 2.
Elements bonds(size_t n) {
    Elements elements;
    for (size_t site = 0; site < n; ++site) {
        elements.push_back({site, site ^ 1, -1});
    }
    return elements;
}

Elements with(Elements elements, const Elements& more) {
    elements.insert(elements.end(), more.begin(), more.end());
    return elements;
}

/// T' A T, for the functions that the columns of T make of the old ones.
Matrix in_basis(const Matrix& a, const Matrix& t) {
    Matrix c;
    multiply(shared_runtime(), a, t, c);
    multiply(shared_runtime(), t, c, c, {.transpose_a = true, .symmetric = true});
    return c;
}

TEST_CASE("a lone triangle is mirrored, and one large element excuses no asymmetry") {
    for (const bool upper : {false, true}) {
        Elements half = with(bonds(6), {{6, 6, 1e9}});
        std::erase_if(half, [&](Triplet at) { return upper ? at.row > at.col : at.row < at.col; });
        const LogRecorder log;
        CHECK(purify(shared_runtime(), from_elements(7, half), 3).band_energy ==
              doctest::Approx(-3));
        check_contains(log.text, upper ? "upper triangle, which is mirrored" : "lower triangle");
    }
    for (const size_t row : {6U, 0U}) {
        const Matrix lopsided = from_elements(7, with(bonds(6), {{row, row, 1e9}, {0, 1, 0.01}}));
        check_contains(refusal([&] { density(shared_runtime(), lopsided, 3); }), "not symmetric");
    }
    const DensityResult nearly_diagonal =
        density(shared_runtime(), dense(2, {-1, 1e-7, 2e-7, 1}), 1);
    check_contains(join(nearly_diagonal.warnings), "averaged away");
}

TEST_CASE("a very wide spectrum has its gap, and a level that noise splits gets a warning") {
    const Matrix wide = from_elements(8, with(bonds(6), {{6, 6, -1e11}, {7, 7, 1e11}}));
    const Matrix split =
        add(shared_runtime(), 1, metal(shared_runtime(), {12, 1, 1}), 1,
            Matrix::from_triplets(shared_runtime(), {4, 4, 4}, {4, 4, 4}, {{0, 0, 1e-6}}));
    for (const DensityMethod method : cold_methods()) {
        const DensityResult result = density(shared_runtime(), wide, 4, {.method = method});
        CHECK(std::abs(result.d.to_dense()[1] - 0.5) < 1e-6);
        check_contains(join(density(shared_runtime(), split, 6, {.method = method}).warnings),
                       "the gap is tiny");
    }
}

TEST_CASE("purify gives up on a large metal early, and points to density") {
    size_t steps = 0;
    CHECK_THROWS_WITH_AS(purify(shared_runtime(), metal(shared_runtime(), {400, 1, 1}), 200,
                                {.progress = [&](const Progress&) { ++steps; }}),
                         doctest::Contains("se density"), Error);
    CHECK(steps < 45);
}

TEST_CASE("a badly scaled S is not singular") {
    const Runtime& runtime = shared_runtime();
    const auto [h, s, occupied] = make_system(runtime, {.cells = {4, 1, 1}});
    Elements scales;
    for (size_t row = 0; row < h.rows(); ++row) {
        scales.push_back({row, row, std::pow(10, to_double(row % 9) - 4)});
    }
    const Matrix t = Matrix::from_triplets(runtime, h.row_blocks(), h.row_blocks(), scales);
    const Matrix plain = purify(runtime, h, s, occupied, {1e-10}).d;
    for (const DensityMethod method : cold_methods()) {
        const Matrix d = density(runtime, in_basis(h, t), in_basis(s, t), to_double(occupied),
                                 {.method = method})
                             .d;
        CHECK(frobenius_distance(runtime, in_basis(d, t), plain) < 1e-5);
    }
    const Matrix z = inverse_sqrt(runtime, in_basis(s, t), {0}).z;
    CHECK(frobenius_distance(runtime, in_basis(in_basis(s, t), z),
                             identity(runtime, h.row_blocks())) < 1e-8);
}

TEST_CASE("with an ill-conditioned S, a result is right or refused") {
    const Matrix s = dense(2, {1, 1 - 1e-11, 1 - 1e-11, 1});
    const Matrix h = dense(2, {-1, -1 - 1e-11, -1 - 1e-11, -1});
    for (const DensityMethod method : cold_methods()) {
        CHECK(std::abs(density(shared_runtime(), h, s, 1, {.method = method}).d.to_dense()[1] -
                       0.25) < 1e-6);
        CHECK_THROWS_WITH_AS(density(shared_runtime(), h, s, 2, {.method = method}),
                             doctest::Contains("S is ill-conditioned"), Error);
    }
    CHECK_THROWS_WITH_AS(inverse_sqrt(shared_runtime(), s), doctest::Contains("a tolerance of"),
                         Error);
}

TEST_CASE("dependent functions are dropped") {
    const Runtime& runtime = shared_runtime();
    const auto [h, s, occupied] = make_system(runtime, {.cells = {5, 1, 1}});
    Elements functions{{3, 30, 1}, {4, 31, 0.5}, {20, 31, 2}};
    for (size_t row = 0; row < 30; ++row) {
        functions.push_back({row, row, 1});
    }
    const Matrix t = Matrix::from_triplets(runtime, h.row_blocks(), {33}, functions);
    const Matrix wide_h = in_basis(h, t);
    const Matrix wide_s = in_basis(s, t);
    const DensityResult result = density(runtime, wide_h, wide_s, 15);
    CHECK(result.dropped_functions == 3);
    check_contains(join(result.warnings), "3 functions were dropped");
    CHECK(frobenius_distance(runtime, in_basis(result.d, transpose(runtime, t)),
                             purify(runtime, h, s, occupied, {1e-10}).d) < 1e-8);
    check_contains(refusal([&] { density(runtime, wide_h, wide_s, 31); }),
                   "only 30 of the functions");
    check_contains(refusal([&] {
                       density(runtime, dense(2, {0, 1, 1, 0}), dense(2, {1, 2, 2, 1}), 1);
                   }),
                   "negative eigenvalue");
}

TEST_CASE("with none or all occupied, a level is missing and no figure is NaN") {
    const Matrix h = from_elements(6, bonds(6));
    for (const DensityMethod method : cold_methods()) {
        for (const double temperature : {0.0, 0.1}) {
            const DensityOptions options{1e-6, method, temperature, true};
            const DensityResult none = density(shared_runtime(), h, 0, options);
            const DensityResult all = density(shared_runtime(), h, 6, options);
            CHECK((!none.homo && !all.lumo));
            CHECK(none.lumo.value() == doctest::Approx(-1));
            CHECK(all.chemical_potential == doctest::Approx(1));
            CHECK(norm(none.d) + norm(none.w) + none.entropy + all.entropy == 0);
            CHECK(distance(Dense(all.w), Dense(h)) < 1e-6);
        }
    }
}

TEST_CASE(
    "every method gives the same bits on any threads, keeps to the pattern, and can be stopped") {
    const System system = make_system(shared_runtime(), {.cells = {30, 3, 1}, .shuffled = true});
    std::vector<DensityMethod> methods = cold_methods();
    methods.push_back(DensityMethod::expansion);
    for (const DensityMethod method : methods) {
        const double occupied = to_double(system.occupied);
        DensityOptions options{1e-4, method, method == DensityMethod::expansion ? 0.3 : 0};
        const Matrix d = density(Runtime({.threads = 1}), system.h, system.s, occupied, options).d;
        std::vector<double> masked = system.s.to_dense();
        std::ranges::transform(masked, d.to_dense(), masked.begin(),
                               [](double mask, double value) { return mask != 0 ? value : 0; });

        size_t questions = 0;
        options.input_pattern = true;
        options.cancel = [&] { return ++questions == 3; };
        DensitySolver solver(Runtime({.threads = 3}), options);
        CHECK_THROWS_AS(solver.solve(system.h, system.s, occupied), Cancelled);
        CHECK(solver.solve(system.h, system.s, occupied).d.to_dense() == masked);
    }
}

TEST_CASE("a method that cannot serve says why") {
    const auto refused = [](double occupied, const DensityOptions& options) {
        return refusal([&] {
            density(shared_runtime(), dense(2, {0, 1, 1, 0}), occupied, options);
        });
    };
    check_contains(refused(0.5, {.method = DensityMethod::sp2}), "whole number");
    check_contains(refused(1, {.method = DensityMethod::expansion}), "needs a temperature");
    check_contains(refused(1, {.temperature = -1}), "temperature");
    check_contains(refused(NAN, {}), "occupied");
    const size_t n = kernel::largest_eigenproblem + 2;
    CHECK_THROWS_WITH_AS(density(shared_runtime(), from_elements(n, bonds(n)), 0.5),
                         doctest::Contains("Diagonalising would serve, but"), Error);
}

} // namespace
} // namespace peano::test
