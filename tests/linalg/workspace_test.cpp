// The linear-algebra layer against plain loops over dense arrays.
#include "api/access.hpp"
#include "linalg/storage.hpp"
#include "solve/monitor.hpp"
#include "sparse/matrix/algebra.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

using linalg::I;
using linalg::Operator;
using linalg::Symmetry;

Dense times(const Dense& a, const Dense& b) {
    Dense c(a.rows, b.cols);
    for (size_t col = 0; col < b.cols; ++col) {
        for (size_t k = 0; k < a.cols; ++k) {
            for (size_t row = 0; b(k, col) != 0 && row < a.rows; ++row) {
                c(row, col) += a(row, k) * b(k, col);
            }
        }
    }
    return c;
}

/// alpha A + beta B + shift I.
Dense mixed(double alpha, Dense a, double beta, const Dense& b, double shift = 0) {
    for (size_t at = 0; at < a.values.size(); ++at) {
        a.values[at] =
            alpha * a.values[at] + beta * b.values[at] + (at % (a.rows + 1) == 0 ? shift : 0);
    }
    return a;
}

double largest_of(const Dense& a) {
    return std::abs(std::ranges::max(a.values, {}, [](double value) { return std::abs(value); }));
}

double dense_dot(const Dense& a, const Dense& b) {
    return std::inner_product(a.values.begin(), a.values.end(), b.values.begin(), 0.0);
}

/// H and S of a crystal, as operators and as arrays in the workspace's numbering.
struct Operands {
    System system;
    linalg::Input given_h, given_s;
    Operator h, s;
    linalg::Workspace space;
    Dense dense_h, dense_s;

    explicit Operands(const Crystal& crystal = {.cells = {12, 3, 1}, .shuffled = true})
        : system(make_system(shared_runtime(), crystal)),
          given_h(api::context_of(shared_runtime()), api::sparse_of(system.h), "H"),
          given_s(api::context_of(shared_runtime()), api::sparse_of(system.s), "S"),
          space(given_h, &given_s, false), dense_h(array_of(h = space.enter(given_h))),
          dense_s(array_of(s = space.enter(given_s))) {}

    [[nodiscard]] Dense array_of(const Operator& a) const {
        const matrix::SparseMatrix& stored = linalg::matrix_of(a);
        return Dense(api::wrap(a.storage().hermitian ? mirror(given_h.context(), stored, {})
                                                     : select(given_h.context(), stored, {})));
    }

    [[nodiscard]] double error_of(const Operator& a, const Dense& exact) const {
        return largest_of(mixed(1, array_of(a), -1, exact));
    }

    /// Each element is a sum of fewer than n terms of size 1.
    [[nodiscard]] double rounding() const { return 0x1p-52 * to_double(space.size()); }
};

TEST_CASE_FIXTURE(Operands, "an operator leaves the workspace as it came in") {
    CHECK(same_bits(api::wrap(space.leave(h, given_h).matrix), system.h));
    CHECK(distance(dense_h, Dense(system.h)) > 1);
}

TEST_CASE_FIXTURE(Operands, "sums and products are those of dense arrays") {
    const Dense hh = times(dense_h, dense_h);
    const Dense hs = times(dense_h, dense_s);
    const Dense sh = plain_transpose(hs);
    const auto check = [&](const linalg::Expression& expression, const Dense& exact,
                           Symmetry symmetry = Symmetry::hermitian) {
        CHECK(error_of(space.evaluate(expression, 0, symmetry), exact) < rounding());
    };
    check(3 * I, mixed(0, hh, 0, hh, 3));
    check((h - 2 * s + I) / 4 + Operator(), mixed(0.25, dense_h, -0.5, dense_s, 0.25));
    check(h - h * h, mixed(1, dense_h, -1, hh));
    check((h - 2 * I) * (h + I) + s, mixed(1, mixed(1, hh, -1, dense_h, -2), 1, dense_s));
    check(anticommutator(h, s), mixed(1, hs, 1, sh));
    check(commutator(h, s), mixed(1, hs, -1, sh), Symmetry::general);

    const Operator general = space.evaluate(h * s, 0, Symmetry::general);
    check(adjoint(general) * general, times(sh, hs));
    check(general * adjoint(general) * I, times(hs, sh));
    check(s * general - general + I, mixed(1, times(dense_s, hs), -1, hs, 1), Symmetry::general);
    CHECK(error_of(space.congruence({general}, 1, s, 0), times(sh, times(dense_s, hs))) <
          rounding());
    CHECK_THROWS_AS(space.evaluate(h * h * h), std::logic_error);
    CHECK_THROWS_AS(space.evaluate(h + general), std::logic_error);
}

TEST_CASE_FIXTURE(Operands, "traces, norms and the action on vectors are those of dense arrays") {
    const auto close_to = [&](double value) { return doctest::Approx(value).epsilon(rounding()); };
    const size_t n = space.size();
    const std::vector<double> ones(n, 1.0);
    CHECK(space.trace(h) == close_to(dense_dot(dense_h, mixed(0, dense_h, 0, dense_h, 1))));
    CHECK(space.dot(h, s) == close_to(dense_dot(dense_h, dense_s)));
    CHECK(space.norm(h) == close_to(norm(system.h)));
    CHECK(std::ranges::max(space.largest_elements(h, ones)) == largest_of(dense_h));
    CHECK(space.diagonal(h)[7] == dense_h(7, 7));
    CHECK(space.longest_row(h) ==
          doctest::Approx(std::sqrt(largest_of(times(dense_h, dense_h)))).epsilon(1e-3));

    for (const size_t count : {1U, 4U, 11U}) {
        const linalg::Multivector x = space.vectors(count).random();
        Dense rows(count, n);
        rows.values = x.whole();
        Dense images(count, n);
        images.values = space.action(h)(x).whole();
        CHECK(distance(images, times(rows, dense_h)) < rounding());
        CHECK(x.dots(x).back() == close_to(1));
    }
}

TEST_CASE_FIXTURE(Operands, "the local factor makes each molecule orthogonal") {
    const linalg::LocalFactor factor = space.local_factor(s);
    const Dense f = array_of(factor.f);
    const Dense inward = times(plain_transpose(f), times(dense_s, f));
    CHECK(error_of(space.congruence({factor.f}, 1, s, 0), inward) < rounding());
    CHECK(error_of(space.congruence(adjoint(factor.f), 1, h, 0),
                   times(f, times(dense_h, plain_transpose(f)))) < rounding());
    for (size_t col = 0; col < f.cols; ++col) {
        for (size_t row = 0; row <= col; ++row) {
            CHECK((f(row, col) == 0 ||
                   std::abs(inward(row, col) - (row == col ? 1 : 0)) < rounding()));
        }
    }
    CHECK(space.local_factor(space.evaluate(s - 2 * I)).least_pivot < 0);
}

TEST_CASE("a product stays within its error, and costs less the more it may leave out") {
    Operands given({.cells = {40, 2, 1}, .hopping = 0.03});
    linalg::Workspace& space = given.space;
    Operator power = given.h;
    for (size_t step = 0; step < 2; ++step) {
        power = space.evaluate(power * power / 2);
    }
    const Dense exact = times(given.array_of(power), given.array_of(power));
    double last_ns = 0;
    for (const double error : {1e-3, 1e-6, 1e-9}) {
        space.start();
        CHECK(given.error_of(space.evaluate(power * power, error), exact) <= error);
        CHECK(space.usage().spent_ns > last_ns);
        last_ns = space.usage().spent_ns;
    }

    // For a trace with H, only the blocks that H has are made, and they are exact enough.
    const Operator masked = space.evaluate(
        power * power,
        {.least_term = 1, .weights = {{given.h}}, .least_weighted_term = 1e-13, .masked = true});
    CHECK(space.fill(masked) <= space.fill(space.evaluate(given.h - 0 * power)));
    CHECK(std::abs(space.dot(masked, given.h) - dense_dot(exact, given.dense_h)) < 1e-9);
}

TEST_CASE("a full operator changes neither its partners, nor how other products are done") {
    Operands given({.cells = {60, 1, 1}});
    linalg::Workspace& space = given.space;
    const Operator before = space.evaluate(given.s * given.s, 1e-4);
    Operator full = given.h;
    for (size_t step = 0; step < 7; ++step) {
        full = space.evaluate(full * full / std::pow(space.longest_row(full), 2));
    }
    CHECK(space.is_full(full));
    const matrix::SparseMatrix* const stored = &matrix_of(given.s);
    space.evaluate(anticommutator(full, given.s) + given.s);
    space.dot(full, given.s);
    CHECK(&matrix_of(given.s) == stored);
    CHECK(!given.s.storage().coarse);
    const Operator after = space.evaluate(given.s * given.s, 1e-4);
    CHECK(given.error_of(after, given.array_of(before)) == 0);
    CHECK(space.fill(after) == space.fill(before));
}

TEST_CASE("an operator that has filled up goes back to fine blocks when most of it is small") {
    Operands given({.cells = {250, 1, 1}});
    linalg::Workspace& space = given.space;
    Operator full = given.h;
    for (size_t step = 0; step < 7; ++step) {
        full = space.evaluate(full * full / std::pow(space.longest_row(full), 2));
    }
    const Operator nearly_s =
        space.evaluate(1e-9 / space.longest_row(full) * full + space.evaluate(1 * given.s));
    REQUIRE(space.is_full(nearly_s));
    const Operator square = space.evaluate(nearly_s * nearly_s, 1e-4);
    CHECK(space.fill(square) < 0.1);
    CHECK(given.error_of(square, times(given.dense_s, given.dense_s)) < 1e-4);
}

TEST_CASE_FIXTURE(Operands, "cost is asked for between products, and cancelling comes before one") {
    const double ns = space.cost_of_square(h, 1e-6);
    solve::Monitor monitor(space, {[&](double ahead) { return ahead > 5 * ns; }});
    space.evaluate(h * h, 1e-6);
    CHECK(space.usage().spent_ns == doctest::Approx(ns).epsilon(0.5));
    monitor.expect(2);
    CHECK(monitor.check_cost());
    monitor.expect(20);
    CHECK(monitor.check_cost().has(peano::Outcome::over_budget));
    const progress::Listener listener({.cancel = [] { return true; }});
    CHECK_THROWS_AS(space.evaluate(h * h), Cancelled);
}

} // namespace
} // namespace peano::test
