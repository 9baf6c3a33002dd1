#include "support/dense.hpp"
#include "support/oracle.hpp"

namespace peano::test {
namespace {

void check_density(const Matrix& h, const Matrix* s, size_t occupied, bool keep_blocks = false) {
    const ExactDensity exact = exact_density(h, s, occupied);
    for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
        const SolverOptions options{tolerance, keep_blocks};
        const Density density = s != nullptr ? purify(shared_runtime(), h, *s, occupied, options)
                                             : purify(shared_runtime(), h, occupied, options);
        INFO("tolerance ", tolerance, s != nullptr ? " with overlap" : "");
        CHECK(largest_difference(density.d, exact.d) <= tolerance);
        CHECK(density.band_energy == doctest::Approx(exact.band_energy).epsilon(tolerance));
        CHECK(density.trace == doctest::Approx(to_double(occupied)).epsilon(tolerance));
        CHECK(density.d.row_blocks() == h.row_blocks());
    }
}

void check_root(const Matrix& s) {
    const std::vector<double> exact = exact_inverse_sqrt(s);
    for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
        INFO("tolerance ", tolerance);
        const InverseSqrt root = inverse_sqrt(shared_runtime(), s, {tolerance});
        CHECK(largest_difference(root.z, exact) <= tolerance);
        CHECK(root.residual <= 10 * tolerance);
    }
}

/// A chain whose links are 1 and `ratio` in turn. Its gap is 2 (1 - ratio).
Matrix dimerised_chain(size_t length, double ratio, double diagonal = 0) {
    std::vector<Triplet> elements{{0, 0, diagonal}};
    for (size_t site = 1; site < length; ++site) {
        const double link = site % 2 == 1 ? -1 : -ratio;
        elements.insert(elements.end(),
                        {{site, site - 1, link}, {site - 1, site, link}, {site, site, diagonal}});
    }
    return Matrix::from_triplets(shared_runtime(), uniform_blocks(length, 4),
                                 uniform_blocks(length, 4), elements);
}

TEST_CASE("D and Z match dense diagonalisation for chains, lattices and separate molecules") {
    for (const Crystal& crystal : {Crystal{.cells = {80, 1, 1}, .hopping = 0.2, .overlap = 0.1},
                                   {.cells = {5, 4, 3}, .hopping = 0.04, .shuffled = true},
                                   {.cells = {48, 1, 1}, .piece = 8, .shuffled = true}}) {
        const auto [h, s, occupied] = make_system(shared_runtime(), crystal);
        check_density(h, nullptr, occupied, true);
        check_density(h, &s, occupied);
        check_root(s);
    }
}

TEST_CASE("a small gap, an ill-conditioned S and the units of H and S do not cost accuracy") {
    const Runtime& runtime = shared_runtime();
    check_density(dimerised_chain(400, 0.5), nullptr, 200);
    check_density(dimerised_chain(400, 0.98), nullptr, 200);
    check_density(dimerised_chain(300, 0.5), nullptr, 3);
    check_root(dimerised_chain(400, 0.3, 1.301));
    const auto [h, s, occupied] = make_system(runtime, {.cells = {50, 1, 1}});
    check_root(scale(runtime, 1e-4, s));
    check_density(scale(runtime, 1e6, add(runtime, 1, h, 500, s)), &s, occupied);
    const Matrix hard = dimerised_chain(300, 0.3, 1.31);
    check_density(h, &hard, occupied);
}

TEST_CASE("one molecule with a small gap, among many with a wide one, costs no accuracy") {
    const Runtime& runtime = shared_runtime();
    const auto [h, s, occupied] = make_system(runtime, {.cells = {10, 8, 1}, .hopping = 0.05});
    for (const double level : {0.3, 0.85, 1.0}) {
        const Matrix impurity = Matrix::from_triplets(runtime, h.row_blocks(), h.row_blocks(),
                                                      {{210, 210, level}, {217, 217, -level}});
        check_density(add(runtime, 1, h, 1, impurity), &s, occupied);
    }
    // Here the wide gap is not the one wanted.
    const Matrix donor =
        Matrix::from_triplets(runtime, h.row_blocks(), h.row_blocks(), {{217, 217, -0.7}});
    check_density(add(runtime, 1, h, 1, donor), nullptr, occupied + 1);
}

TEST_CASE("with none occupied D is 0, and with all it is the inverse of S") {
    const auto [h, s, occupied] = make_system(shared_runtime(), {.cells = {12, 1, 1}});
    for (const size_t count : {size_t{0}, 2 * occupied}) {
        check_density(h, nullptr, count);
        check_density(h, &s, count);
    }
}

} // namespace
} // namespace peano::test
