#include "api/access.hpp"
#include "core/distributed/mpi_plugin.hpp"
#include "ranks/world.hpp"
#include "sparse/multiply/sparse_product.hpp"

namespace peano::test {
namespace {

void check_product(const Matrix& a, const Matrix& b, const Matrix& addend,
                   const MultiplyOptions& how, Deal deal) {
    Matrix whole = addend;
    const MultiplyReport alone = multiply(shared_runtime(), a, b, whole, how);
    const Matrix left = dealt(a, deal);
    Matrix c = dealt(addend, deal);
    const MultiplyReport report =
        multiply(world(), left, &a == &b ? left : dealt(b, Deal::scattered_runs), c, how);
    CHECK(is_own_part(c, whole, deal));
    CHECK(report.products == alone.products);
    CHECK(report.products_skipped == alone.products_skipped);
    CHECK(report.flops == alone.flops);
    CHECK(report.error_bound == alone.error_bound);
}

TEST_CASE("a product has the bits and the figures of one rank, with any options and rows") {
    Random random(1);
    for (size_t trial = 0; trial < 48; ++trial) {
        CAPTURE(trial);
        const BlockSizes blocks = repeated(
            std::array<BlockSizes, 4>{{{1}, {4}, {5, 0, 13, 2}, {9, 3}}}[random.between(0, 3)],
            random.between(1, 70));
        const auto make = [&] {
            return in_field(shared_runtime(),
                            random.chance(0.5)
                                ? banded_matrix(shared_runtime(), blocks, 12, 0.3, random)
                                : random_matrix(shared_runtime(), blocks, blocks, 0.15, random),
                            random.chance(0.25) ? 6 : 0);
        };
        const Matrix a = make();
        const Matrix b = make();
        const MultiplyOptions how{.alpha = trial == 7           ? 0
                                           : random.chance(0.5) ? 1
                                                                : -0.3,
                                  .beta = random.chance(0.5) ? 0 : 0.7,
                                  .transpose_a = random.chance(0.3),
                                  .transpose_b = random.chance(0.3),
                                  .tolerance = random.chance(0.4) ? 0 : 1e-2,
                                  .symmetric = random.chance(0.25),
                                  .order = random.chance(0.7) ? Order::peano : Order::rows};
        check_product(a, random.chance(0.3) ? a : b, make(), how,
                      all_deals[trial % all_deals.size()]);
    }
}

TEST_CASE("so has a product of many leaves, of oblong matrices, and of fewer rows than ranks") {
    Random random(2);
    const BlockSizes many = repeated({13, 5, 5}, 150);
    const Matrix large = random_matrix(shared_runtime(), many, many, 0.4, random);
    check_product(large, large, {}, {}, Deal::stretches);
    for (const BlockSizes& rows : {BlockSizes{}, {1}, {2}, {1, 1}, repeated({3}, 40)}) {
        for (const BlockSizes& inner : {BlockSizes{}, {1}, repeated({2, 7}, 30)}) {
            const Matrix a = random_matrix(shared_runtime(), rows, inner, 1, random);
            const Matrix b = random_matrix(shared_runtime(), inner, {4, 1}, 1, random);
            check_product(a, b, {}, {}, Deal::cyclic);
            check_product(a, a, {}, {.transpose_b = true, .tolerance = 1e-3}, Deal::all_on_last);
        }
    }
}

TEST_CASE("so has a product whose tiny blocks are joined, though their rows lie apart") {
    Random random(20);
    const BlockSizes atoms = repeated({4, 1, 1}, 120);
    const Matrix a = banded_matrix(shared_runtime(), atoms, 40, 0.7, random);
    const Matrix b = banded_matrix(shared_runtime(), atoms, 30, 0.7, random);
    for (const Deal deal : all_deals) {
        check_product(a, a, b, {.beta = 1, .tolerance = 1e-3, .symmetric = true}, deal);
        check_product(a, b, b,
                      {.beta = 2, .transpose_a = true, .filter = BlockFilter{1e-4, 1e-5, true}},
                      deal);
    }
}

TEST_CASE("so have the other operations") {
    Random random(3);
    const BlockSizes blocks = repeated({3, 8, 1}, 60);
    const Runtime& one = shared_runtime();
    const Matrix a = banded_matrix(one, blocks, 9, 0.3, random);
    const Matrix b = random_matrix(one, blocks, blocks, 0.1, random);
    const std::vector<size_t> order = random.permutation(a.rows());
    for (const Deal deal : all_deals) {
        const Matrix x = dealt(a, deal);
        const Matrix y = dealt(b, Deal::cyclic);
        CHECK(is_own_part(x, a, deal));
        CHECK(is_own_part(add(world(), 2, x, -1, y), add(one, 2, a, -1, b), deal));
        CHECK(is_own_part(add(world(), 2, identity(world(), blocks), 1, x),
                          shift_diagonal(one, a, 2), deal));
        CHECK(is_own_part(shift_diagonal(world(), scale(world(), 3, x), 1),
                          shift_diagonal(one, scale(one, 3, a), 1), deal));
        CHECK(is_own_part(transpose(world(), x), transpose(one, a), deal));
        CHECK(is_own_part(permute(world(), x, order, uniform_blocks(a.rows(), 7)),
                          permute(one, a, order, uniform_blocks(a.rows(), 7)), deal));
        CHECK(trace(world(), x) == trace(one, a));
        CHECK(dot(world(), x, y) == dot(one, a, b));
        CHECK(frobenius_distance(world(), x, y) == frobenius_distance(one, a, b));
        CHECK(gershgorin_bounds(world(), x).low == gershgorin_bounds(one, a).low);
        std::array cut{x, a};
        CHECK(truncate(world(), cut[0], 0.1) == truncate(one, cut[1], 0.1));
        CHECK(is_own_part(cut[0], cut[1], deal));
    }
}

TEST_CASE("every way in and out gives a rank its own rows") {
    Random random(4);
    const BlockSizes blocks = repeated({2, 3}, 20);
    const Matrix whole = random_matrix(shared_runtime(), blocks, blocks, 1, random);
    const Matrix part = Matrix::from_complex_triplets(shared_runtime(), blocks, blocks,
                                                      own_part(whole, Deal::cyclic));
    for (const Matrix& a : {Matrix::from_blocks(world(), blocks, blocks, part.to_blocks()),
                            Matrix::from_csr(world(), blocks, blocks, part.to_csr()),
                            Matrix::from_dense(world(), blocks, blocks, part.to_dense())}) {
        CHECK(frobenius_norm(world(), a) == frobenius_norm(shared_runtime(), whole));
        CHECK(a.to_csr().starts == part.to_csr().starts);
        CHECK(
            same_bits(Matrix::from_blocks(shared_runtime(), blocks, blocks, a.to_blocks()), part));
    }
}

TEST_CASE("messages that take many rounds arrive whole") {
    const Runtime runtime =
        api::runtime_on(std::make_shared<matrix::Ranks>(distributed::mpi_plugin().cluster_on(
                            MPI_Comm_c2f(MPI_COMM_WORLD), 333)),
                        {1});
    Random random(5);
    const Matrix a = banded_matrix(shared_runtime(), repeated({6}, 40), 9, 0.3, random);
    const Matrix x = dealt(a, Deal::scattered_runs, runtime);
    Matrix whole;
    Matrix c;
    multiply(shared_runtime(), a, a, whole, {.tolerance = 1e-3});
    multiply(runtime, x, x, c, {.tolerance = 1e-3});
    CHECK(is_own_part(c, whole, Deal::scattered_runs));
}

TEST_CASE("a rank fetches only a halo, however the rows came and the blocks are cut") {
    constexpr size_t n = 12'000;
    for (const size_t reach : {0U, 20U}) {
        std::vector<Triplet> own;
        const std::vector<size_t> place = Random(6).permutation(n / 12);
        const auto listed = [&](size_t row) { return 12 * place[row / 12] + row % 12; };
        for (size_t row = own_rank(); row < n; row += rank_count()) {
            for (size_t col = row - std::min(row, reach); col < std::min(n, row + reach + 1);
                 ++col) {
                own.push_back({listed(row), listed(col), 1});
            }
        }
        const Matrix a =
            Matrix::from_triplets(world(), uniform_blocks(n, 3), uniform_blocks(n, 4), own);
        const Matrix b =
            Matrix::from_triplets(world(), uniform_blocks(n, 4), uniform_blocks(n, 6), own);
        matrix::Context& context = api::context_of(world());
        const size_t bytes = context.ranks().bytes_received();
        const size_t products = context.products;
        const auto report =
            product::multiply_sparse(context, api::sparse_of(a), api::sparse_of(b), {}, {}).report;
        CHECK(to_double(context.products - products) <
              1.15 * to_double(report.products) / to_double(rank_count()));
        CHECK((reach == 0 ||
               context.ranks().bytes_received() - bytes < n * reach * sizeof(double) / 10));
    }
}

void check_density(const DensityResult& spread, const DensityResult& whole, Deal deal) {
    CHECK(is_own_part(spread.d, whole.d, deal));
    CHECK(is_own_part(spread.w, whole.w, deal));
    const auto figures = [](const DensityResult& of) {
        return std::tie(of.method, of.reason, of.iterations, of.band_energy, of.trace,
                        of.chemical_potential, of.homo, of.lumo, of.entropy, of.warnings);
    };
    CHECK((figures(spread) == figures(whole)));
}

TEST_CASE("the solvers have the bits of one rank") {
    const Runtime& one = shared_runtime();
    size_t turn = 0;
    for (const Crystal& crystal : {Crystal{{1, 1, 1}},
                                   {.cells = {300, 1, 1}, .piece = 40},
                                   {.cells = {5, 4, 4}, .shuffled = true}}) {
        const System system = make_system(one, crystal);
        const Matrix& h = system.h;
        const BlockSizes fives = uniform_blocks(h.rows(), 5);
        const Matrix s = Matrix::from_triplets(one, fives, fives, system.s.to_triplets());
        const Deal deal = all_deals[turn++];
        const Matrix x = dealt(h, deal);
        const Matrix y = dealt(s, Deal::scattered_runs);
        const std::array roots{inverse_sqrt(world(), y), inverse_sqrt(one, s)};
        CHECK(is_own_part(roots[0].z, roots[1].z, Deal::scattered_runs));
        CHECK(roots[0].residual == roots[1].residual);
        const std::array pure{purify(world(), x, system.occupied, {1e-4, true}),
                              purify(one, h, system.occupied, {1e-4, true})};
        CHECK(is_own_part(pure[0].d, pure[1].d, deal));
        CHECK(pure[0].idempotency_error == pure[1].idempotency_error);

        const double occupied = to_double(system.occupied);
        for (const DensityOptions& how : {DensityOptions{1e-5, DensityMethod::sp2, 0, true, true},
                                          {1e-3, DensityMethod::expansion, 0.3},
                                          {1e-6, DensityMethod::automatic, 0, true}}) {
            check_density(density(world(), x, y, occupied, how), density(one, h, s, occupied, how),
                          deal);
        }
    }
}

TEST_CASE("so has a set with real and complex members, by every method") {
    const Runtime& one = shared_runtime();
    const auto [h, s, occupied] = make_system(one, {{30, 2, 1}});
    const MatrixSet whole{
        {h, in_field(one, h, 0.3), in_field(one, h, -0.1)}, {s}, {0.25, 0.5, 0.25}};
    MatrixSet spread = whole;
    spread.s = {dealt(s, Deal::cyclic)};
    for (size_t at = 0; at < whole.h.size(); ++at) {
        spread.h[at] = dealt(whole.h[at], all_deals[at]);
    }
    for (const DensityOptions& how : {DensityOptions{1e-5, DensityMethod::sp2, 0, true},
                                      {1e-3, DensityMethod::expansion, 0.3},
                                      {1e-6, DensityMethod::poles, 0.3, true, true},
                                      {1e-6, DensityMethod::poles, 0, false, true},
                                      {1e-6, DensityMethod::diagonalize, 0.3, true, true}}) {
        const SetDensity found = density(world(), spread, {to_double(occupied)}, how);
        const SetDensity alone = density(one, whole, {to_double(occupied)}, how);
        check_density(found.total, alone.total, Deal::cyclic);
        CHECK(found.populations == alone.populations);
        for (size_t at = 0; at < whole.h.size(); ++at) {
            CHECK(is_own_part(found.d[at], alone.d[at], all_deals[at]));
        }
    }
}

TEST_CASE("a solid in blocks of atoms has the bits of one rank") {
    const Runtime& one = shared_runtime();
    const auto [h, s, occupied] = covalent_solid(one, 3);
    const Deal deal = Deal::scattered_runs;
    const DensityOptions how{1e-3, DensityMethod::sp2};
    check_density(density(world(), dealt(h, deal), dealt(s, deal), to_double(occupied), how),
                  density(one, h, s, to_double(occupied), how), deal);
}

/// The rows, as this rank gets them back, whose stored zeros differ from those on one rank.
size_t rows_with_other_zeros(const Matrix& spread, const Matrix& whole) {
    size_t rows = 0;
    for (size_t row = own_rank(); row < whole.rows(); row += rank_count()) {
        rows += std::ranges::equal(in_rows(api::zeros_here(spread), row, row + 1),
                                   in_rows(api::zeros_of(whole), row, row + 1))
                    ? 0U
                    : 1U;
    }
    return rows;
}

TEST_CASE("stored zeros are those of one rank, also where the parts of two ranks cancel") {
    const Runtime& one = shared_runtime();
    constexpr size_t n = 200;
    // The lower triangle of a chain of dimers, with zeros near the diagonal and far from it.
    std::vector<Triplet> all;
    std::vector<Triplet> own;
    const auto give = [&](Triplet entry, size_t rank) {
        all.push_back(entry);
        if (rank % rank_count() == own_rank()) {
            own.push_back(entry);
        }
    };
    for (size_t row = 0; row < n; ++row) {
        give({row, row, 0.1}, row);
        give({row, row / 2, 0}, row);
        if (row >= 1) {
            give({row, row - 1, row % 2 == 0 ? -0.3 : -1}, row);
        }
        if (row >= 3) {
            give({row, row - 3, 2}, row);
            give({row, row - 3, -2}, row + 1);
        }
    }
    const BlockSizes blocks = uniform_blocks(n, 3);
    const Matrix h = Matrix::from_triplets(one, blocks, blocks, all);
    const Matrix x = Matrix::from_triplets(world(), blocks, blocks, own);
    CHECK(rows_with_other_zeros(x, h) == 0);
    CHECK(rows_with_other_zeros(add(world(), 1, x, -1, transpose(world(), x)),
                                add(one, 1, h, -1, transpose(one, h))) == 0);
    const DensityOptions how{1e-4, DensityMethod::sp2, 0, true, true};
    const DensityResult whole = density(one, h, to_double(n / 2), how);
    const DensityResult spread = density(world(), x, to_double(n / 2), how);
    check_density(spread, whole, Deal::cyclic);
    CHECK(!api::zeros_of(whole.d).empty());
    CHECK(rows_with_other_zeros(spread.d, whole.d) == 0);

    const Scratch folder;
    std::vector<char> name;
    api::context_of(world()).ranks().together([&] {
        const std::string mine = own_rank() == 0 ? folder / "spread.mtx" : "";
        name = api::context_of(world()).ranks().joined(std::vector(mine.begin(), mine.end()));
    });
    const std::string path(name.begin(), name.end());
    write_matrix(folder / "whole.mtx", whole.d);
    write_matrix(path, spread.d);
    write_matrix(path, read_matrix(world(), path));
    CHECK((own_rank() != 0 || read_file(path) == read_file(folder / "whole.mtx")));
}

TEST_CASE("so has a row of solves, and input that must be mended first") {
    const Runtime& one = shared_runtime();
    const System system = make_system(one, {{60, 2, 1}});
    const DensityOptions how{.tolerance = 1e-5, .method = DensityMethod::sp2};
    DensitySolver spread(world(), how);
    DensitySolver alone(one, how);
    std::vector<Triplet> lower = system.h.to_triplets();
    std::vector<Triplet> noisy = lower;
    noisy.push_back({system.h.rows() - 1, system.h.rows() - 2, 1e-9});
    std::erase_if(lower, [](const Triplet& entry) { return entry.col > entry.row; });
    const BlockSizes blocks = system.h.row_blocks();
    double change = 0;
    for (const auto& entries : {lower, noisy, disturbed(one, system.h, 1e-3, true).to_triplets()}) {
        const Matrix h = Matrix::from_triplets(one, blocks, blocks, entries);
        const Matrix s = disturbed(one, system.s, change += 1e-3, false);
        check_density(spread.solve(dealt(h, Deal::stretches), dealt(s, Deal::stretches),
                                   to_double(system.occupied)),
                      alone.solve(h, s, to_double(system.occupied)), Deal::stretches);
    }
}

} // namespace
} // namespace peano::test
