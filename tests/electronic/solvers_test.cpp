#include "support/dense.hpp"

namespace peano::test {
namespace {

TEST_CASE("small cases agree with answers worked out by hand") {
    const Runtime& runtime = shared_runtime();
    const Density bond = purify(runtime, dense(2, {0, -1, -1, 0}), 1);
    CHECK(distance(Dense(bond.d), Dense(dense(2, {0.5, 0.5, 0.5, 0.5}))) < 1e-6);
    CHECK(bond.band_energy == doctest::Approx(-1));
    CHECK(distance(Dense(purify(runtime, dense(3, {0, 0, 0, 0, 1e-3, 0, 0, 0, 1}), 1, {0}).d),
                   Dense(dense(3, {1, 0, 0, 0, 0, 0, 0, 0, 0}))) < 1e-12);
    CHECK(purify(runtime, dense(1, {3}), dense(1, {2}), 1).band_energy == doctest::Approx(1.5));
    CHECK(purify(runtime, Matrix(), Matrix(), 0).d.rows() == 0);
    CHECK(distance(Dense(inverse_sqrt(runtime, dense(2, {5, 4, 4, 5})).z),
                   Dense(dense(2, {2. / 3, -1. / 3, -1. / 3, 2. / 3}))) < 1e-6);
    CHECK(inverse_sqrt(runtime, dense(1, {4}), {0}).z.to_dense()[0] == doctest::Approx(0.5));
}

TEST_CASE("the solvers give the same bits on any number of threads") {
    const auto [h, s, occupied] =
        make_system(shared_runtime(), {.cells = {60, 2, 1}, .shuffled = true});
    const Density expected = purify(Runtime({.threads = 1}), h, s, occupied);
    for (const size_t threads : {2U, 5U}) {
        const Density density = purify(Runtime({.threads = threads}), h, s, occupied);
        CHECK(same_bits(density.d, expected.d));
        CHECK(density.band_energy == expected.band_energy);
    }
}

TEST_CASE("a shuffled chain stays about as sparse as an ordered one, and each step is reported") {
    std::vector<double> fills;
    for (const bool shuffled : {false, true}) {
        const System system =
            make_system(shared_runtime(), {.cells = {400, 1, 1}, .shuffled = shuffled});
        std::vector<Progress> steps;
        const Density density = purify(shared_runtime(), system.h, system.occupied,
                                       {.progress = [&](const Progress& step) {
                                           if (step.ended && step.stage == "purify") {
                                               steps.push_back(step);
                                           }
                                       }});
        REQUIRE(steps.size() == density.iterations);
        CHECK(density.idempotency_error < 1e-4);
        fills.push_back(steps.back().fill);
    }
    CHECK(fills[0] < 0.1);
    CHECK(fills[1] < 1.3 * fills[0]);
}

TEST_CASE("printing noise is averaged away with a note") {
    const LogRecorder log;
    CHECK(purify(shared_runtime(), dense(2, {0, -1, -1.000002, 0}), 1).band_energy ==
          doctest::Approx(-1.000001).epsilon(1e-8));
    check_contains(log.text, "averaged away");
}

TEST_CASE("input at fault is refused with its cause") {
    const Runtime& runtime = shared_runtime();
    const Matrix h = dense(2, {0, -1, -1, 0});
    check_contains(refusal([&] {
                       purify(runtime, dense(2, {0, 1, 2, 0}), 1);
                   }),
                   "H is not symmetric");
    check_contains(refusal([&] { purify(runtime, h, 4); }), "orbitals, not of electrons");
    check_contains(refusal([&] { purify(runtime, h, dense(1, {1}), 1); }), "sizes differ");
    check_contains(refusal([&] { purify(runtime, h, 1, {-1}); }), "tolerance");
    const Matrix large =
        shift_diagonal(runtime, make_system(runtime, {.cells = {100, 1, 1}}).s, -0.85);
    for (const Matrix& s :
         {dense(2, {1, 2, 2, 1}), dense(2, {1, 1, 1, 1}), dense(2, {0, 0, 0, 0}),
          dense(2, {1, 0, 0, 0}), dense(2, {1, 0, 0, -1e-9}), dense(1, {-1}), large}) {
        check_contains(refusal([&] { inverse_sqrt(runtime, s); }), "not positive definite");
    }
}

TEST_CASE("a degenerate level at the occupation is reported as no gap") {
    const Runtime& runtime = shared_runtime();
    std::vector<Triplet> links;
    for (size_t site = 0; site < 200; ++site) {
        links.insert(links.end(), {{site, (site + 1) % 200, -1}, {(site + 1) % 200, site, -1}});
    }
    const Matrix ring =
        Matrix::from_triplets(runtime, BlockSizes(200, 1), BlockSizes(200, 1), links);
    const Matrix s = dense(2, {2, 1, 1, 2});
    const auto check_no_gap = [](const std::function<void()>& work) {
        CHECK_THROWS_WITH_AS(work(), doctest::Contains("no gap"), Error);
    };
    check_no_gap([&] { purify(runtime, ring, 100); });
    check_no_gap([&] { purify(runtime, ring, 2, {1e-3}); });
    check_no_gap([&] { purify(runtime, dense(2, {1, 0, 0, 1}), 1); });
    check_no_gap([&] { purify(runtime, dense(2, {0, 0, 0, 0}), 1); });
    check_no_gap([&] { purify(runtime, dense(3, {0, 0, 0, 0, 0, 0, 0, 0, 1}), 1); });
    check_no_gap([&] { purify(runtime, scale(runtime, 3, s), s, 1); });
}

} // namespace
} // namespace peano::test
