#include "peano/peano.h"
#include "support/support.hpp"

#include <array>
#include <utility>

namespace peano::test {
namespace {

using Values = std::vector<double>;
using Indices = std::vector<int64_t>;

struct Fixture : Immovable {
    peano_runtime* runtime = nullptr;
    peano_matrix* a = nullptr;
    peano_matrix* made = nullptr;
    const Indices sizes{2, 1};
    const Values values{2, -1, 0, -1, 2, 0, 0, 0, 4};

    Fixture() {
        REQUIRE(peano_runtime_create(1, nullptr, "", "BLIS", &runtime) == PEANO_OK);
        REQUIRE(peano_matrix_from_dense(runtime, 2, sizes.data(), 2, sizes.data(), values.data(),
                                        &a) == PEANO_OK);
    }
    ~Fixture() {
        peano_runtime_destroy(runtime);
        peano_matrix_destroy(a);
        peano_matrix_destroy(made);
    }

    /// The values of what the call has made, which is then destroyed.
    Values result(peano_status status) {
        REQUIRE(status == PEANO_OK);
        Values dense(9, 99);
        REQUIRE(peano_matrix_to_dense(made, dense.data()) == PEANO_OK);
        peano_matrix_destroy(made);
        made = nullptr;
        return dense;
    }

    void check_failure(peano_status status, peano_status expected, const std::string& cause) const {
        CHECK(status == expected);
        check_contains(peano_last_error(), cause);
        CHECK(made == nullptr);
    }
};

TEST_CASE_FIXTURE(Fixture, "a matrix comes back the same through every form") {
    peano_matrix_info info{};
    REQUIRE(peano_matrix_get_info(a, &info) == PEANO_OK);
    CHECK(Indices{info.rows, info.cols, info.row_blocks, info.stored_blocks, info.stored_elements,
                  info.nonzeros} == Indices{3, 3, 2, 2, 5, 5});
    Indices rows(5);
    Indices cols(5);
    Values numbers(5);
    const int64_t* const cut = sizes.data();
    REQUIRE(peano_matrix_get_block_sizes(a, rows.data(), cols.data()) == PEANO_OK);
    CHECK(cols == Indices{2, 1, 0, 0, 0});
    REQUIRE(peano_matrix_to_blocks(a, rows.data(), cols.data(), numbers.data()) == PEANO_OK);
    CHECK(result(peano_matrix_from_blocks(runtime, 2, cut, 2, cut, 2, rows.data(), cols.data(),
                                          numbers.data(), &made)) == values);
    REQUIRE(peano_matrix_to_triplets(a, rows.data(), cols.data(), numbers.data()) == PEANO_OK);
    CHECK(result(peano_matrix_from_triplets(runtime, 2, cut, 2, cut, 5, rows.data(), cols.data(),
                                            numbers.data(), &made)) == values);
    REQUIRE(peano_matrix_to_csr(a, rows.data(), cols.data(), numbers.data()) == PEANO_OK);
    CHECK(result(peano_matrix_from_csr(runtime, 2, cut, 2, cut, rows.data(), cols.data(),
                                       numbers.data(), &made)) == values);
    const Scratch folder;
    REQUIRE(peano_matrix_write((folder / "a.mtx").c_str(), a) == PEANO_OK);
    CHECK(result(peano_matrix_read(runtime, (folder / "a.mtx").c_str(), 0, nullptr, 0, nullptr,
                                   &made)) == values);
}

TEST_CASE_FIXTURE(Fixture, "a complex and a real matrix share one chemical potential") {
    const int64_t two = 2;
    const Values spin_y{0, 0, 0, 1, 0, -1, 0, 0}; // whose levels are -1 and 1, beside 1, 3 and 4
    peano_matrix* y = nullptr;
    REQUIRE(peano_matrix_from_complex_dense(runtime, 1, &two, 1, &two, spin_y.data(), &y) ==
            PEANO_OK);
    peano_density_solver* solver = nullptr;
    REQUIRE(peano_density_solver_create(runtime, 1e-9, "", 0, 0, 0, &solver) == PEANO_OK);
    const std::array h{y, a};
    const std::array weights{2.0, 1.0};
    const double potential = 0;
    std::array<peano_matrix*, 2> d{};
    peano_density_report report{};
    check_failure(peano_density_solver_solve_set(solver, 2, h.data(), 0, nullptr, weights.data(),
                                                 &potential, &potential, &report, d.data(),
                                                 nullptr),
                  PEANO_BAD_INPUT, "not both");
    REQUIRE(peano_density_solver_solve_set(solver, 2, h.data(), 0, nullptr, weights.data(), nullptr,
                                           &potential, &report, d.data(), nullptr) == PEANO_OK);
    CHECK(report.trace == doctest::Approx(2));
    CHECK(peano_density_solver_free_energy(solver) == doctest::Approx(-2));
    CHECK(peano_density_solver_populations(solver, 0)[1] == doctest::Approx(0.5));
    Values found(8);
    check_failure(peano_matrix_to_dense(d[0], found.data()), PEANO_BAD_INPUT, "complex");
    REQUIRE(peano_matrix_to_complex_dense(d[0], found.data()) == PEANO_OK);
    CHECK(found[3] == doctest::Approx(-0.5));
    for (peano_matrix* handle : {y, d[0], d[1]}) {
        peano_matrix_destroy(handle);
    }
    peano_density_solver_destroy(solver);
}

TEST_CASE_FIXTURE(Fixture, "a solver keeps its positions until they are taken away") {
    peano_density_solver* solver = nullptr;
    REQUIRE(peano_density_solver_create(runtime, 1e-9, "sp2", 0, 0, 0, &solver) == PEANO_OK);
    const auto solve = [&] {
        return peano_density_solver_solve(solver, a, nullptr, 1, nullptr, &made, nullptr);
    };
    const Values places{0, 0, 0, 1, 0, 0, 2, 0, 0};
    const Values cell{3, 0, 0, 0, 0, 0, 0, 0, 0};
    REQUIRE(peano_density_solver_set_positions(solver, 3, places.data(), cell.data()) == PEANO_OK);
    const Values placed = result(solve());
    REQUIRE(peano_density_solver_set_positions(solver, 2, places.data(), nullptr) == PEANO_OK);
    check_failure(solve(), PEANO_BAD_INPUT, "2 positions");
    check_failure(peano_density_solver_set_positions(solver, 3, nullptr, nullptr), PEANO_BAD_INPUT,
                  "positions");
    REQUIRE(peano_density_solver_set_positions(solver, -1, nullptr, nullptr) == PEANO_OK);
    CHECK(result(solve())[1] == doctest::Approx(placed[1]));
    peano_density_solver_destroy(solver);
}

TEST_CASE_FIXTURE(Fixture, "a solver tells the response and the frontier levels") {
    peano_density_solver* solver = nullptr;
    REQUIRE(peano_density_solver_create(runtime, 1e-9, "", 0, 0, 0, &solver) == PEANO_OK);
    check_failure(peano_density_solver_response(solver, a, nullptr, &made), PEANO_BAD_INPUT,
                  "before a solve");
    const Values d =
        result(peano_density_solver_solve(solver, a, nullptr, 1, nullptr, &made, nullptr));
    // With dS = H, the vector of the level 1 keeps its direction, and D shrinks as 1 / (1 + t).
    const Values d1 = result(peano_density_solver_response(solver, a, a, &made));
    CHECK(d1[1] == doctest::Approx(-d[1]));
    CHECK(result(peano_density_solver_response_set(solver, 1, &a, 1, &a, &made)) == d1);
    std::array<double, 2> energies{};
    peano_matrix* vectors = nullptr;
    check_failure(peano_density_solver_frontier(solver, 2, energies.data(), &vectors),
                  PEANO_BAD_INPUT, "1 occupied");
    REQUIRE(peano_density_solver_frontier(solver, 1, energies.data(), &vectors) == PEANO_OK);
    CHECK(energies[0] == doctest::Approx(1));
    CHECK(energies[1] == doctest::Approx(3));
    Values columns(6);
    REQUIRE(peano_matrix_to_dense(vectors, columns.data()) == PEANO_OK);
    CHECK(columns[0] * columns[1] == doctest::Approx(d[1]));
    peano_matrix_destroy(vectors);
    peano_density_solver_destroy(solver);
}

TEST_CASE_FIXTURE(Fixture, "multiply and the solvers give the answers worked out by hand") {
    peano_multiply_report product{};
    CHECK(result(peano_multiply(runtime, 0, 1, 2, a, a, 0, &made, 0, &product)) ==
          Values{10, -8, 0, -8, 10, 0, 0, 0, 32});
    CHECK(product.products == 2);
    CHECK(result(peano_inverse_sqrt(runtime, a, 1e-6, 0, nullptr, &made))[8] ==
          doctest::Approx(0.5));
    peano_purify_report density{};
    CHECK(result(peano_purify(runtime, a, nullptr, 1, 1e-6, 1, &density, &made))[1] ==
          doctest::Approx(0.5));
    CHECK(density.band_energy == doctest::Approx(1));
    REQUIRE(peano_multiply(runtime, 0, 0, 1, a, a, -1, &a, 0, nullptr) == PEANO_OK);
    Values dense(9);
    REQUIRE(peano_matrix_to_dense(a, dense.data()) == PEANO_OK);
    CHECK(dense == Values{3, -3, 0, -3, 3, 0, 0, 0, 12});
}

TEST_CASE_FIXTURE(Fixture, "failures become status codes with a message, and make no handle") {
    peano_runtime* other = nullptr;
    check_failure(peano_runtime_create(1, "pined", nullptr, nullptr, &other), PEANO_BAD_INPUT,
                  "did you mean 'pinned'");
    check_failure(peano_multiply(runtime, 0, 0, 1, a, nullptr, 0, &made, 0, nullptr),
                  PEANO_BAD_INPUT, "b is NULL");
    check_failure(peano_multiply(runtime, 0, 0, 1, a, a, 1, &made, 0, nullptr), PEANO_BAD_INPUT,
                  "beta");
    check_failure(peano_matrix_from_dense(runtime, -1, nullptr, 0, nullptr, nullptr, &made),
                  PEANO_BAD_INPUT, "row_blocks");
    check_failure(peano_matrix_read(runtime, "missing.mtx", 0, nullptr, 0, nullptr, &made),
                  PEANO_BAD_INPUT, "missing.mtx");
    check_failure(peano_purify(runtime, a, a, 1, 1e-6, 0, nullptr, &made), PEANO_FAILED, "no gap");
    check_failure(peano_matrix_write("/missing/a.mtx", a), PEANO_FAILED, "cannot write");
    const int64_t huge = 2'000'000;
    const int64_t zero = 0;
    check_failure(peano_matrix_from_triplets(runtime, 1, &huge, 1, &huge, 1, &zero, &zero,
                                             values.data(), &made),
                  PEANO_OUT_OF_MEMORY, "memory");
}

TEST_CASE_FIXTURE(Fixture, "the density solver reports, warns and can be cancelled") {
    peano_density_solver* solver = nullptr;
    CHECK(peano_density_solver_create(runtime, 1e-6, "sp3", 0, 0, 0, &solver) == PEANO_BAD_INPUT);
    REQUIRE(peano_density_solver_create(runtime, 1e-6, "sp2", 0, 0, 0, &solver) == PEANO_OK);
    CHECK(peano_density_solver_method(solver) == nullptr);
    int stop = 1;
    peano_density_solver_set_cancel(
        solver, [](void* flag) { return *static_cast<int*>(flag); }, &stop);
    peano_density_report report{};
    CHECK(peano_density_solver_solve(solver, a, nullptr, 1, &report, &made, nullptr) ==
          PEANO_CANCELLED);
    CHECK(made == nullptr);
    stop = 0;
    peano_matrix* w = nullptr;
    CHECK(peano_density_solver_set_tolerance(solver, 1e-16) == PEANO_OK);
    CHECK(peano_density_solver_solve(solver, a, nullptr, 1, &report, &made, &w) == PEANO_OK);
    CHECK(report.lumo == doctest::Approx(3));
    CHECK(report.chemical_potential == doctest::Approx(2));
    CHECK(peano_density_solver_method(solver) == std::string("sp2"));
    CHECK(report.warnings == 0);
    Values weighted(9);
    CHECK(peano_matrix_to_dense(w, weighted.data()) == PEANO_OK);
    CHECK(weighted[1] == doctest::Approx(0.5));
    peano_matrix_destroy(w);
    peano_density_solver_destroy(solver);

    REQUIRE(peano_density_solver_create(runtime, 1e-6, "auto", 300, 0, 0, &solver) == PEANO_OK);
    peano_matrix_destroy(std::exchange(made, nullptr));
    CHECK(peano_density_solver_solve(solver, a, nullptr, 1, &report, &made, nullptr) == PEANO_OK);
    REQUIRE(report.warnings == 1);
    check_contains(peano_density_solver_warning(solver, 0), "kelvin");
    CHECK(peano_density_solver_warning(solver, 1) == nullptr);
    peano_density_solver_destroy(solver);
}

TEST_CASE("warnings reach the log handler") {
    std::string log;
    peano_set_log_handler(
        [](int level, const char* message, void* text) {
            *static_cast<std::string*>(text) += std::to_string(level) + message;
        },
        &log);
    peano_runtime* runtime = nullptr;
    CHECK(peano_runtime_create(2, "pinned", nullptr, nullptr, &runtime) == PEANO_OK);
    peano_set_log_handler(nullptr, nullptr);
    peano_runtime_destroy(runtime);
    check_contains(log, "2the pinned placement has one thread");
}

} // namespace
} // namespace peano::test
