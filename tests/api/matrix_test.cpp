#include "support/dense.hpp"

namespace peano::test {
namespace {

using Values = std::vector<double>;

TEST_CASE("blocks, triplets, CSR and dense arrays all give the same matrix back") {
    const Runtime& runtime = shared_runtime();
    Random random(31);
    const BlockSizes rows = repeated({3, 1, 5}, 11);
    const BlockSizes cols = repeated({2, 4}, 70);
    for (const double fill : {0.0, 0.2, 1.0}) {
        const Matrix a = random_matrix(runtime, rows, cols, fill, random);
        const BlockSizes other = uniform_blocks(a.cols(), 9);
        CHECK(same_bits(a, Matrix::from_blocks(runtime, rows, cols, a.to_blocks())));
        CHECK(same_bits(a, Matrix::from_triplets(runtime, rows, other, a.to_triplets())));
        CHECK(same_bits(a, Matrix::from_csr(runtime, rows, other, a.to_csr())));
        CHECK(Matrix::from_dense(runtime, rows, cols, a.to_dense()).stored_blocks() ==
              a.stored_blocks());
        CHECK(same_bits(a, Matrix::from_dense(runtime, rows, other, a.to_dense())));
    }
}

TEST_CASE("values are in column-major order, and repeats are summed") {
    const Runtime& runtime = shared_runtime();
    const Matrix a = Matrix::from_blocks(runtime, {2, 1}, {2},
                                         {{1, 0, {5, 6}}, {0, 0, {1, 2, 3, 4}}, {1, 0, {1, -6}}});
    CHECK(a.to_dense() == std::vector<double>{1, 2, 6, 3, 4, 0});
    CHECK(a.to_csr().starts == std::vector<size_t>{0, 2, 4, 5});
    CHECK(
        Matrix::from_triplets(runtime, {1, 1}, {1}, {{1, 0, 2}, {0, 0, 1}, {1, 0, 3}}).to_dense() ==
        std::vector<double>{1, 5});
}

TEST_CASE("bad arguments are refused with their cause, and C stays as it was") {
    const Runtime& runtime = shared_runtime();
    check_contains(refusal([&] {
                       Matrix::from_triplets(runtime, {2}, {2}, {{2, 0, 1}});
                   }),
                   "(2, 0) is outside");
    check_contains(refusal([&] { uniform_blocks(2, 0); }), "a block size is 0");
    check_contains(refusal([&] {
                       Matrix::from_blocks(runtime, {2}, {2}, {{0, 0, {1}}});
                   }),
                   "has 1 value");
    check_contains(refusal([&] {
                       Matrix::from_csr(runtime, {1}, {1}, {{1, 2}, {0}, {1}});
                   }),
                   "rise from 0");
    check_contains(refusal([&] {
                       Matrix::from_csr(runtime, {4}, {2}, {{0, 1, 1, 2, 2}, {0, 5}, {1, 1}});
                   }),
                   "the element (2, 5) is outside the matrix of 4 x 2 elements");
    check_contains(refusal([&] { Matrix::from_dense(runtime, {1}, {1}, {NAN}); }), "finite");
    const Matrix a = identity(runtime, {2, 1});
    Matrix c = a;
    check_contains(refusal([&] { multiply(runtime, a, identity(runtime, {2}), c); }),
                   "shapes do not match");
    check_contains(refusal([&] {
                       multiply(runtime, a, identity(runtime, {1, 2}), c);
                   }),
                   "block sizes do not match");
    check_contains(refusal([&] { multiply(runtime, a, a, c, {.tolerance = -1}); }), "0 or more");
    check_contains(refusal([&] { multiply(runtime, a, a, c, {.alpha = NAN}); }), "alpha");
    check_contains(refusal([&] { permute(runtime, a, {0, 1, 1}, {3}); }), "once");
    CHECK(same_bits(c, a));
}

TEST_CASE("the algebra agrees with values worked out by hand") {
    const Runtime& runtime = shared_runtime();
    // Rows and columns are cut differently, so the diagonal crosses blocks.
    const Matrix a = Matrix::from_dense(runtime, {1, 2}, {2, 1}, {4, -1, 0, 2, 5, 0, 0, 3, -6});
    const Matrix b = Matrix::from_triplets(runtime, {1, 2}, {2, 1}, {{0, 2, 7}, {1, 1, 2}});
    CHECK(trace(runtime, a) == 3);
    CHECK(dot(runtime, a, b) == 10);
    CHECK(frobenius_norm(runtime, a) == std::sqrt(91.0));
    CHECK(frobenius_distance(runtime, a, b) == doctest::Approx(std::sqrt(124.0)));
    CHECK(gershgorin_bounds(runtime, a).low == -6);
    CHECK(gershgorin_bounds(runtime, a).high == 9);
    CHECK(add(runtime, 2, a, -1, b).to_dense() == Values{8, -2, 0, 4, 8, 0, -7, 6, -12});
    CHECK(scale(runtime, -1, b).to_dense() == Values{0, 0, 0, 0, -2, 0, -7, 0, 0});
    CHECK(shift_diagonal(runtime, b, 1).to_dense() == Values{1, 0, 0, 0, 3, 0, 7, 0, 1});
    CHECK(transpose(runtime, a).to_dense() == Values{4, 2, 0, -1, 5, 3, 0, 0, -6});
    CHECK(permute(runtime, a, {2, 0, 1}, {3}).to_dense() == Values{-6, 0, 3, 0, 4, -1, 0, 2, 5});
}

TEST_CASE("truncation drops the smallest blocks, and returns the norm of what it dropped") {
    const Runtime& runtime = shared_runtime();
    Random random(32);
    const Matrix a = banded_matrix(runtime, repeated({3, 4}, 60), 20, 0.4, random);
    size_t last = a.stored_blocks() + 1;
    for (const double tolerance : {0.0, 1e-6, 1e-3, 1.0}) {
        Matrix cut = a;
        const double error = truncate(runtime, cut, tolerance);
        CHECK(error <= tolerance);
        CHECK(error >= 0.9 * tolerance);
        CHECK(distance(Dense(cut), Dense(a)) == doctest::Approx(error).scale(1e-20));
        CHECK(cut.stored_blocks() < last);
        last = cut.stored_blocks();
    }
}

TEST_CASE("a block size of 0 keeps its place in the numbering") {
    const BlockSizes atoms{0, 1, 0, 2, 0};
    const Matrix a = Matrix::from_blocks(shared_runtime(), atoms, atoms,
                                         {{3, 1, {2, 3}}, {2, 3, {}}, {1, 1, {1}}});
    Matrix c;
    multiply(shared_runtime(), a, a, c);
    CHECK(c.row_blocks() == atoms);
    REQUIRE(c.stored_blocks() == 2);
    const Block last = c.to_blocks().back();
    CHECK((last.row == 3 && last.col == 1 && last.values == std::vector<double>{2, 3}));
}

} // namespace
} // namespace peano::test
