// Each check passes a right result, and catches one with a planted error of 3 E.
#include "api/access.hpp"
#include "electronic/checks.hpp"
#include "electronic/density.hpp"
#include "electronic/ldos.hpp"
#include "electronic/propagation.hpp"
#include "electronic/traces.hpp"
#include "functions/chebyshev.hpp"
#include "functions/exponential.hpp"
#include "functions/pole_sum.hpp"
#include "functions/sp2.hpp"
#include "linalg/action.hpp"
#include "linalg/orbitals.hpp"
#include "sparse/matrix/algebra.hpp"
#include "spectral/eigenpairs.hpp"
#include "support/dense.hpp"

#include <deque>

namespace peano::test {
namespace {

constexpr double allowed_error = 1e-6;

/// An ionic chain with two separate traps in its gap, whose levels are -gap / 2 and gap / 2.
struct Trapped {
    static constexpr size_t n = 402;
    static constexpr size_t homo = n - 2;
    static constexpr size_t lumo = n - 1;

    std::deque<Matrix> kept;
    linalg::Input given_h;
    linalg::Workspace space;
    solve::Monitor monitor{space};
    linalg::Operator h;

    explicit Trapped(double gap = 1)
        : given_h(input(hamiltonian(gap))), space(given_h, nullptr, false),
          h(space.enter(given_h)) {}

    static std::vector<Triplet> hamiltonian(double gap) {
        std::vector<Triplet> elements{{homo, homo, -gap / 2}, {lumo, lumo, gap / 2}};
        for (size_t row = 0; row < homo; ++row) {
            const size_t next = (row + 1) % homo;
            elements.insert(
                elements.end(),
                {{row, row, row % 2 == 0 ? 1.0 : -1.0}, {row, next, -0.3}, {next, row, -0.3}});
        }
        return elements;
    }

    linalg::Input input(const std::vector<Triplet>& elements) {
        const BlockSizes blocks = uniform_blocks(n, 2);
        kept.push_back(Matrix::from_triplets(shared_runtime(), blocks, blocks, elements));
        return {api::context_of(shared_runtime()), api::sparse_of(kept.back()), "H"};
    }

    /// A with 3 E more in elements (i, j) and (j, i).
    linalg::Operator planted(const linalg::Operator& a, size_t i, size_t j) {
        const double half = (i == j ? 1.5 : 3) * allowed_error;
        return space.evaluate(a + space.enter(input({{i, j, half}, {j, i, half}})));
    }
};

TEST_CASE("the checks of a projector and its response see an error, also from HOMO to LUMO") {
    for (const double gap : {1.0, 1e-2, 1e-5}) {
        CAPTURE(gap);
        Trapped system(gap);
        linalg::Workspace& space = system.space;
        const functions::Projector p =
            functions::project(
                space, system.monitor, system.h,
                {.filling = {Trapped::n / 2}, .assumed_gap = gap, .error = allowed_error / 10})
                .take();
        const functions::ProjectorError meter(space, system.h, p.x, p.inner, p.spectrum);
        const electronic::Pencil pencil(space, system.h, space.evaluate(linalg::I), true);
        const auto error_of = [&](const linalg::Operator& d) {
            return meter.largest(space, residuals_of(space, pencil, d, std::nullopt, 0));
        };
        // A change of H by a multiple of itself leaves D as it is.
        const auto error_of_response = [&](const linalg::Operator& d1) {
            return meter.largest(space, residuals_of(space, pencil, p.x, std::nullopt,
                                                     {space.evaluate(system.h / 100), {}, d1}));
        };
        const linalg::Operator zero = space.evaluate(0 * linalg::I);
        CHECK(error_of(p.x) < allowed_error);
        CHECK(error_of_response(zero) < allowed_error);
        for (const auto& [i, j] : {std::pair(Trapped::homo, Trapped::lumo),
                                   {7, 7},
                                   {10, 11},
                                   {3, 201},
                                   {Trapped::lumo, 40}}) {
            const size_t row = i; // CAPTURE is a lambda, which Clang 14 denies a structured binding
            CAPTURE(row);
            const double found = error_of(system.planted(p.x, i, j));
            CHECK(found > 2 * allowed_error);
            CHECK(found < 7 * allowed_error);
            CHECK(error_of_response(system.planted(zero, i, j)) > 2 * allowed_error);
        }
    }
}

TEST_CASE_FIXTURE(Trapped, "the check of a series sees an error") {
    const functions::Series series =
        functions::fit([](double x) { return std::cos(3 * x); }, {-1.3, 1.3}, 1e-10).value();
    const linalg::Operator sum = functions::ChebyshevBasis(space, monitor, h, series.range)
                                     .sum(series.real, allowed_error / 10)
                                     .take();
    CHECK(error_in_sum(space, h, series, sum) < allowed_error);
    CHECK(error_in_sum(space, h, series, planted(sum, homo, lumo)) > allowed_error);
    CHECK(error_in_sum(space, h, series, planted(sum, 5, 300)) > allowed_error);

    // The expansion names the columns that are partly filled.
    std::vector<double> hints = space.diagonal(h);
    std::ranges::transform(hints, hints.begin(), [](double level) { return -std::abs(level); });
    CHECK(error_in_sum(space, h, series, sum, hints) < allowed_error);
    CHECK(error_in_sum(space, h, series, planted(sum, homo, lumo), hints) > allowed_error);
}

TEST_CASE_FIXTURE(Trapped, "the check of an exponential sees an error") {
    const auto error_of = [&](const linalg::Operator& x) {
        return functions::error_in_general(space, x, 2, space.action(h));
    };
    const linalg::Operator twice = space.evaluate(2 * h);
    CHECK(error_of(twice) < allowed_error);
    CHECK(error_of(planted(twice, homo, lumo)) > allowed_error);
    CHECK(error_of(planted(twice, 5, 300)) > allowed_error);
}

TEST_CASE_FIXTURE(Trapped, "the check of an inverse root sees an error") {
    const linalg::Operator s = space.evaluate(linalg::I + h / 4);
    const linalg::Operator z =
        functions::inverse_root(space, monitor, s, [](double) { return allowed_error / 10; })->z;
    CHECK(functions::error_in_root(space, z, s) < allowed_error);
    CHECK(functions::error_in_root(space, planted(z, 5, 300), s) > allowed_error);
}

TEST_CASE_FIXTURE(Trapped, "the check of eigenpairs sees an error in a level and in a vector") {
    const linalg::Member member{&given_h, nullptr};
    const auto passes = [&](double level, double admixture) {
        linalg::Multivector x = linalg::Action(given_h).vectors(1);
        x.values[homo] = 1;
        x.values[lumo] = admixture;
        spectral::FoundPairs found{as_columns(x, given_h), {level}};
        return static_cast<bool>(spectral::eigenpair_check(member, allowed_error)(found));
    };
    CHECK(passes(-0.5, 0));
    CHECK(!passes(-0.5 + 3 * allowed_error, 0));
    CHECK(!passes(-0.5, 3 * allowed_error));
}

TEST_CASE_FIXTURE(Trapped, "the check of diagonalising sees an error") {
    const std::array set{linalg::Member{&given_h, nullptr}};
    const electronic::Problem problem{set, {n / 2}};
    const DensityOptions options{.tolerance = allowed_error, .method = DensityMethod::diagonalize};
    electronic::Solution solution = electronic::density(problem, options, nullptr);
    measure_rounding(problem, options, solution);
    CHECK(solution.diagnostics.verdict("D", allowed_error));

    const linalg::Input d(given_h.context(), solution.parts[0].d.matrix, "D");
    solution.parts[0].d = space.leave(planted(space.enter(d), homo, lumo), given_h);
    measure_rounding(problem, options, solution);
    CHECK(!solution.diagnostics.verdict("D", allowed_error));
}

TEST_CASE("the check of rotated orbitals sees an error in D, in W, and from HOMO to LUMO") {
    for (const double gap : {1.0, 1e-3}) {
        CAPTURE(gap);
        Trapped system(gap);
        constexpr size_t occupied = Trapped::n / 2;
        matrix::Context& context = system.given_h.context();
        const linalg::WholeMember whole{&system.given_h.matrix(), nullptr};
        auto solved = std::make_unique<linalg::DenseMember>(
            linalg::Member{&system.given_h, nullptr}, whole, std::nullopt);
        solved->keep_vectors(0, occupied, false);
        linalg::Orbitals orbitals(std::move(solved), whole, occupied);
        const matrix::SparseMatrix d =
            std::move(orbitals.rotate(whole, {allowed_error, 0, false})->sums[0]);
        const linalg::OccupiedSpace right = orbitals.space();
        CHECK(orbitals.error_of(whole, right, d, true) < allowed_error / 100);

        const linalg::Input bump =
            system.input({{Trapped::homo, Trapped::lumo, 1}, {Trapped::lumo, Trapped::homo, 1}});
        const matrix::SparseMatrix wrong = add(context, 1, d, 3 * allowed_error, bump.matrix());
        CHECK(orbitals.error_of(whole, right, wrong, false) > allowed_error);

        // This D is a projector, on orbitals that are wrong.
        const linalg::OccupiedSpace turned{right.y + 3 * allowed_error * (bump.matrix() * right.y),
                                           right.matrix};
        CHECK(orbitals.error_of(whole, turned, wrong, false) > allowed_error);

        const linalg::OccupiedSpace shifted{right.y, right.matrix.copy()};
        shifted.matrix.view()(occupied - 1, occupied - 1) += 3 * allowed_error;
        CHECK(orbitals.error_of(whole, shifted, d, true) > allowed_error);
    }
}

TEST_CASE("the bound on a sum over poles sees an error in the occupation of the HOMO") {
    const functions::PoleDomain domain{{-2, 2}, 0, 0, {-0.01, 0.01}};
    const functions::PoleFit fit(domain, domain.best_poles(32), functions::PoleFit::For::elements,
                                 allowed_error / 100);
    const auto step = [](double level) { return level < 0 ? 1.0 : 0.0; };
    CHECK(fit(step).error < allowed_error);
    const auto planted = [&](double level) {
        return step(level) + (std::abs(level + 0.01) < 1e-5 ? 3 * allowed_error : 0);
    };
    CHECK(fit(planted).error > allowed_error);
}

TEST_CASE_FIXTURE(Trapped, "the check of a propagated density matrix sees an error") {
    const linalg::Operator u = space.with_imaginary_part(h, space.evaluate(linalg::I));
    const linalg::Operator change = space.evaluate(space.congruence(adjoint(u), 1, h, 0) - h);
    CHECK(electronic::error_in_change(space, u, 1, h, change) < allowed_error);
    CHECK(electronic::error_in_change(space, u, 1, h, planted(change, homo, lumo)) > allowed_error);
}

TEST_CASE_FIXTURE(Trapped, "the check of a row's moments sees a level beyond their range") {
    const linalg::Action action(given_h);
    const linalg::Multivector unit = action.vectors(1).units(std::array{lumo});
    const auto excess_up_to = [&](double high) {
        return electronic::excess_of(electronic::moments_of(action, {-2, high}, unit, 200), 1);
    };
    CHECK(excess_up_to(0.5) == 0);
    CHECK(excess_up_to(0.5 - 3 * allowed_error) > 1);
}

TEST_CASE_FIXTURE(Trapped, "the check of a state sees an error in its length") {
    const linalg::Member member{&given_h, nullptr};
    const linalg::Multivector x = linalg::Action(given_h).vectors(2).random().as_complex();
    auto moved = electronic::propagate(member, x, std::array{3.0, -1.0}, allowed_error);
    CHECK(electronic::change_of_length(member, x, moved) < allowed_error);
    moved[1].scale_vectors(std::array{1.0, 1 + 3 * allowed_error});
    CHECK(electronic::change_of_length(member, x, moved) > allowed_error);
}

} // namespace
} // namespace peano::test
