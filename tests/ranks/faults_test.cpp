#include "api/access.hpp"
#include "core/io/output_file.hpp"
#include "peano/mpi.h"
#include "ranks/world.hpp"

#include <csignal>

#include <fstream>

namespace peano::test {
namespace {

bool is_last() {
    return own_rank() + 1 == rank_count();
}

void check_refused_by_all(const std::string& cause, const std::function<void()>& work) {
    check_contains(refusal(work), cause);
    CHECK(trace(world(), identity(world(), {2, 3})) == 5);
}

TEST_CASE("bad input on one rank is the same error on all, and the runtime goes on") {
    const BlockSizes blocks(8, 1);
    const auto with_last = [&](Triplet entry) {
        return Matrix::from_triplets(world(), blocks, blocks,
                                     {is_last() ? entry : Triplet{own_rank(), own_rank(), 1}});
    };
    check_refused_by_all("(9, 0) is outside", [&] { with_last({9, 0, 1}); });
    check_refused_by_all("row 8, column 3", [&] { with_last({7, 2, HUGE_VAL}); });
    const Matrix a = identity(world(), blocks);
    check_refused_by_all("must be 0 or more",
                         [&] { inverse_sqrt(world(), a, {is_last() ? -1 : 1e-6}); });
    check_refused_by_all("not positive definite", [&] {
        inverse_sqrt(world(), add(world(), 1, a, 1, with_last({7, 7, -3})));
    });
    check_refused_by_all("no-such-file", [&] { read_matrix(world(), "no-such-file"); });
    if (rank_count() == 1) {
        return;
    }
    Matrix c;
    check_refused_by_all("same on all ranks",
                         [&] { multiply(world(), a, a, c, {is_last() ? 2.0 : 1.0}); });
    check_refused_by_all("same on all ranks", [&] {
        Matrix::from_triplets(world(), is_last() ? BlockSizes{8} : blocks, blocks, {});
    });
    check_refused_by_all("only its own rows", [&] {
        Matrix::from_triplets(world(), blocks, blocks, {{0, 0, 1}});
    });
    check_refused_by_all("out of step",
                         [&] { is_last() ? trace(world(), a) : frobenius_norm(world(), a); });
    check_refused_by_all("another runtime", [&] {
        trace(world(), is_last() ? identity(shared_runtime(), blocks) : a);
    });
    check_refused_by_all("another runtime", [&] { trace(shared_runtime(), a); });
    check_refused_by_all("random order",
                         [&] { multiply(world(), a, a, c, {.order = Order::random}); });
}

TEST_CASE("one rank cancels a solve for all") {
    const System system = make_system(shared_runtime(), {{40, 1, 1}});
    const Matrix h = dealt(system.h, Deal::stretches);
    size_t asked = 0;
    DensitySolver solver(world(), {.method = DensityMethod::sp2,
                                   .cancel = [&] { return is_last() && ++asked == 4; }});
    CHECK_THROWS_AS(solver.solve(h, to_double(system.occupied)), Cancelled);
    CHECK(solver.solve(h, to_double(system.occupied)).trace ==
          doctest::Approx(to_double(system.occupied)));
}

TEST_CASE("mirror images in a file count once, also where their rows go to different ranks") {
    const Scratch folder;
    const std::string own = folder / "both.mtx";
    const std::vector letters =
        api::context_of(world()).ranks().from_each(std::vector(own.begin(), own.end()))[0];
    const auto read_with = [&](const std::string& image) {
        std::ofstream(own)
            << "%%MatrixMarket matrix coordinate real symmetric\n100 100 2\n100 1 3\n1 100 "
            << image;
        return read_matrix(world(), {letters.begin(), letters.end()});
    };
    CHECK(frobenius_norm(world(), read_with("3")) == doctest::Approx(std::sqrt(18)));
    check_refused_by_all("both.mtx:4: the entry contradicts", [&] { read_with("4"); });
}

TEST_CASE("an allocation that fails anywhere on one rank fails all, and leaves no file") {
    const Runtime runtime = mpi_runtime(MPI_COMM_WORLD, {1});
    const System system = make_system(shared_runtime(), {{12, 1, 1}});
    const std::array parts{own_part(system.h, Deal::cyclic), own_part(system.s, Deal::stretches)};
    const BlockSizes blocks = system.h.row_blocks();
    const Scratch folder;
    const std::string own = folder / "d.npz";
    const std::vector letters =
        api::context_of(runtime).ranks().from_each(std::vector(own.begin(), own.end()))[0];
    const std::string path(letters.begin(), letters.end());
    const auto work = [&] {
        const Matrix h = Matrix::from_complex_triplets(runtime, blocks, blocks, parts[0]);
        const Matrix s = Matrix::from_complex_triplets(runtime, blocks, blocks, parts[1]);
        Matrix c = density(runtime, h, s, to_double(system.occupied), {1e-3, DensityMethod::sp2}).d;
        // Left to itself, density would change its method when memory runs out, and so its bits.
        const DensityOptions dense{.method = DensityMethod::diagonalize};
        multiply(runtime, c, density(runtime, h, to_double(system.occupied), dense).d, c);
        write_matrix(path, c);
        return frobenius_norm(runtime, read_matrix(runtime, path));
    };
    const double right = work();
    const std::string written = read_file(path);
    // The standard library absorbs some failures, so only several successes in a row mean the end.
    size_t failures = 0;
    for (size_t turn = 0, number = 1, finished = 0; finished < 4; number += 1 + number / 24) {
        fail_allocation(++turn % rank_count() == own_rank() ? number : 0);
        std::array<int, 2> outcome{}; // whether it failed, and whether it did not
        try {
            const double found = work();
            fail_allocation(0);
            outcome[1] = 1;
            CHECK(found == right);
        } catch (const std::bad_alloc&) {
            outcome[0] = 1;
        }
        MPI_Allreduce(MPI_IN_PLACE, outcome.data(), 2, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
        CHECK(outcome[0] != outcome[1]);
        failures += outcome[0] != 0 ? 1U : 0U;
        finished = outcome[0] != 0 ? 0 : finished + 1;
    }
    CHECK(failures > 100);
    CHECK(read_file(path) == written);
    CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) ==
          (own_rank() == 0 ? 1 : 0));
    MPI_Barrier(MPI_COMM_WORLD);
}

TEST_CASE("whichever allocation fails, a file is written whole or not at all") {
    const Scratch folder;
    const std::filesystem::path path = folder / "text";
    // The standard library absorbs some failures, so only several successes in a row mean the end.
    size_t failures = 0;
    for (bool written = false; !written;) {
        fail_allocation(failures + 1);
        try {
            io::write_file(path, "whole");
            fail_allocation(0);
            written = true;
        } catch (const std::bad_alloc&) {
            ++failures;
            REQUIRE(std::filesystem::is_empty(folder.path()));
        }
    }
    CHECK(failures > 0);
    CHECK(read_file(path) == "whole");
}

TEST_CASE("the host keeps its messages, its random numbers and its signal handlers") {
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, static_cast<int>(own_rank() / 3), 0, &half);
    const Runtime runtime = mpi_runtime(half, {1});
    int message = 0;
    MPI_Request waiting = MPI_REQUEST_NULL;
    MPI_Irecv(&message, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, half, &waiting);
    struct sigaction ours {};
    struct sigaction before {};
    ours.sa_sigaction = [](int, siginfo_t*, void*) { std::_Exit(1); };
    ours.sa_flags = SA_SIGINFO;
    sigaction(SIGTERM, &ours, &before);
    srandom(7);
    const long first = random();
    srandom(7);

    const System system = make_system(shared_runtime(), {{400, 1, 1}});
    const Matrix s = Matrix::from_triplets(runtime, system.s.row_blocks(), system.s.col_blocks(),
                                           own_rank() % 3 == 0 ? system.s.to_triplets()
                                                               : std::vector<Triplet>());
    CHECK(inverse_sqrt(runtime, s).residual == inverse_sqrt(shared_runtime(), system.s).residual);

    CHECK(random() == first);
    sigaction(SIGTERM, &before, &ours);
    CHECK((ours.sa_flags & SA_SIGINFO) != 0);
    int arrived = 0;
    MPI_Test(&waiting, &arrived, MPI_STATUS_IGNORE);
    CHECK(arrived == 0);
    MPI_Cancel(&waiting);
    MPI_Wait(&waiting, MPI_STATUS_IGNORE);
    MPI_Comm_free(&half);
    CHECK(trace(runtime, s) == trace(shared_runtime(), system.s));
    check_contains(refusal([] { mpi_runtime(MPI_COMM_NULL); }), "communicator is null");
}

TEST_CASE("in C, a bad argument on one rank fails all") {
    peano_runtime* runtime = nullptr;
    CHECK(peano_runtime_create_mpi(MPI_COMM_WORLD, 1, is_last() ? "nowhere" : "", "", "",
                                   &runtime) == PEANO_BAD_INPUT);
    check_contains(peano_last_error(), "nowhere");
    CHECK(peano_runtime_create_mpi(MPI_COMM_WORLD, 1, "", "", "", &runtime) == PEANO_OK);
    const std::int64_t size = 8;
    const auto row = static_cast<std::int64_t>(own_rank());
    const double value = 1;
    peano_matrix* a = nullptr;
    const auto make = [&](const double* values) {
        return peano_matrix_from_triplets(runtime, 1, &size, 1, &size, 1, &row, &row, values, &a);
    };
    CHECK(make(is_last() ? nullptr : &value) == PEANO_BAD_INPUT);
    check_contains(peano_last_error(), "values is NULL");
    CHECK((is_last() ? peano_refuse(runtime, "no data") : make(&value)) == PEANO_BAD_INPUT);
    check_contains(peano_last_error(), "no data");
    CHECK(a == nullptr);
    peano_runtime_destroy(runtime);
}

} // namespace
} // namespace peano::test
